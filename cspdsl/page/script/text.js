// Numbers as people read them, and elements whose text is only ever text.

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
  const digits = String(number);
  if (digits.length <= 15) return grouped(number);
  const [lead, shift] = Number(digits.slice(0, 15)).toExponential(2).split("e");
  const power = String(digits.length - 15 + Number(shift));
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
 * Only none is 0%, and only all is 100%.
 * @param {bigint} part
 * @param {bigint} whole
 */
export function share(part, whole) {
  if (!part || part === whole) return { text: part ? "100%" : "0%", percent: part ? 100 : 0 };
  const percent = Number((part * 1_000_000n) / whole) / 10_000;
  const digits = percent.toFixed(percent < 9.95 || percent > 99 ? 1 : 0);
  return { text: percent < 0.1 ? "<0.1%" : percent > 99.9 ? ">99.9%" : `${digits}%`, percent };
}

/**
 * A decimal where one is exact, otherwise `1/3`.
 * @param {bigint} numerator
 * @param {bigint} denominator
 */
export function fraction(numerator, denominator) {
  const sign = numerator < 0n ? "-" : "";
  const size = sign ? -numerator : numerator;
  for (let places = 0; places <= denominator.toString(2).length; places++) {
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

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export function element(tag, className = "", ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/**
 * @param {string} className
 * @param {() => void} action
 * @param {(Node | string)[]} children
 */
export function button(className, action, ...children) {
  const made = element("button", className, ...children);
  made.type = "button";
  made.addEventListener("click", action);
  return made;
}

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}
