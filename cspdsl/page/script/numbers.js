// Numbers as people read them, and as they type them.

/** @param {bigint | number} number */
export function grouped(number) {
  const digits = String(number);
  const head = digits.length % 3 || 3;
  return digits.slice(0, head) + digits.slice(head).replace(/.../g, ",$&");
}

/**
 * Exact while it is short, and otherwise rounded to three digits.
 * @param {bigint} number
 */
export function brief(number) {
  if (number < 10n ** 15n) return grouped(number);
  const hex = number.toString(16);
  // Writing out every digit of a vast number takes long, and its logarithm is precise enough.
  const tens = Math.log10(parseInt(hex.slice(0, 14), 16)) + (hex.length - 14) * Math.log10(16);
  const [near, cut] = hex.length < 250 ? [Number(number), 0] : [10 ** (tens % 1), Math.floor(tens)];
  const [lead, shift] = near.toExponential(2).split("e");
  const power = String(cut + Number(shift));
  return `${lead} × 10${power.replace(/./g, (digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[Number(digit)])}`;
}

/**
 * @param {bigint} number
 * @param {string} noun
 */
export function counted(number, noun) {
  return `${brief(number)} ${noun}${number === 1n ? "" : "s"}`;
}

/**
 * A share that is neither none nor all never reads so.
 * @param {number} percent
 */
export function percentage(percent) {
  const digits = percent.toFixed(percent < 9.95 || percent > 99 ? 1 : 0);
  return percent < 0.1 ? "<0.1%" : percent > 99.9 ? ">99.9%" : `${digits}%`;
}

/**
 * A decimal where one is exact, otherwise `1/3`.
 * @param {bigint} numerator
 * @param {bigint} denominator
 * @param {number} fewest  Decimals.
 */
export function fraction(numerator, denominator, fewest) {
  const sign = numerator < 0n ? "-" : "";
  const size = sign ? -numerator : numerator;
  for (let places = fewest; places <= fewest + denominator.toString(2).length; places++) {
    const unit = 10n ** BigInt(places);
    if ((size * unit) % denominator) continue;
    const scaled = (size * unit) / denominator;
    const decimals = places ? `.${String(scaled % unit).padStart(places, "0")}` : "";
    return sign + grouped(scaled / unit) + decimals;
  }
  let [common, rest] = [size, denominator];
  while (rest) [common, rest] = [rest, common % rest];
  return `${sign}${size / common}/${denominator / common}`;
}

/** @typedef {[bigint, bigint]} Ratio  Its denominator is positive. */

/**
 * A number as the page writes it: `-12.5` or `1/3`.
 * @param {string} text
 * @returns {Ratio | undefined}
 */
export function ratioOf(text) {
  const match = /^([-+]?\d*)(?:\.(\d*))?(?:\/(0*[1-9]\d*))?$/.exec(text);
  if (!match || !/\d/.test(match[1] + (match[2] ?? ""))) return undefined;
  const [, whole, decimals = "", over = "1"] = match;
  return [BigInt(whole + decimals), BigInt(over) * 10n ** BigInt(decimals.length)];
}

/**
 * A number as a person types it, such as `1,000`, `1 000,50` or `$12`. The page writes a decimal
 * point, so one comma before three digits parts thousands.
 * @param {string} typed
 */
export function typedRatio(typed) {
  const text = typed.replace(/[\s_'’\p{Sc}]/gu, "").replace("−", "-");
  if (/^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(text)) return ratioOf(text.replaceAll(",", ""));
  if (/^[-+]?[1-9]\d{0,2}((\.\d{3})+,\d*|(\.\d{3}){2,})$/.test(text)) {
    return ratioOf(text.replaceAll(".", "").replace(",", "."));
  }
  return ratioOf(text.replace(",", "."));
}

/**
 * @param {Ratio} a
 * @param {Ratio} b
 */
export function isAtMost(a, b) {
  return a[0] * b[1] <= b[0] * a[1];
}
