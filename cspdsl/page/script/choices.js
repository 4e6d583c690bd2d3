// A person's choices in words, and in the page's address. Addresses hold names and not positions,
// so a link outlives an edit of the problem.

import { isAtMost, ratioOf } from "./numbers.js";

/** @import {Ratio} from "./numbers.js" */

/**
 * @typedef {object} Domain
 * @property {string[]} labels  All different.
 * @property {string[] | null} texts  As they are shown, where that differs: `189.50` for `189.5`.
 * @property {string[]} cells  As they stand in a CSV file.
 * @property {boolean} isWhole  A long domain lists only the values that occur.
 * @property {"boolean" | "numbers" | "other"} kind  `none` may be among numbers.
 * @property {{name: string, domain: Domain, of: number[]}[]} facts  The columns of the values' rows.
 *   `of` has each value's position in the fact's own domain, or -1.
 * @property {(Ratio | undefined)[]} [ratios]
 * @property {number[]} [ascending]
 *
 * @typedef {object} Field  What can be chosen: a variable, or a column of its rows.
 * @property {string} name
 * @property {number} place  Of the variable.
 * @property {Domain} domain
 * @property {number[]} [of]  As for a fact.
 *
 * @typedef {object} Branch
 * @property {string} heading  As it stands in a CSV file.
 * @property {number} parent  The column above it in a feature tree, or -1.
 * @property {string} role  What its group in that tree asks, such as "one of".
 * @property {Field[]} facts
 *
 * @typedef {Field & Branch} Column
 * @typedef {{field: Field, mask: Uint8Array, isBan?: boolean}} Selection  The mask has what is
 *   allowed. A ban was made by ruling the others out.
 * @typedef {{field?: undefined, most: number, amount: Ratio}} Limit  On the total's cost.
 * @typedef {Selection | Limit} Choice
 */

const VALUES_NAMED = 4;

/**
 * @param {Domain} domain
 * @param {number} at
 */
export function valueText({ kind, labels, texts }, at) {
  return kind === "boolean" ? ["no", "yes"][at] : (texts ?? labels)[at];
}

/** @param {Domain} domain */
export function ratiosOf(domain) {
  return (domain.ratios ??= domain.labels.map(ratioOf));
}

/**
 * @param {Field} field
 * @param {number[]} positions
 * @returns {Selection}
 */
export function selection(field, positions, isBan = false) {
  const mask = new Uint8Array(field.domain.labels.length).fill(Number(isBan));
  for (const at of positions) mask[at] = Number(!isBan);
  return { field, mask, isBan };
}

/**
 * The positions that a person has named: those allowed, or for a ban those ruled out.
 * @param {Selection} choice
 */
export function namedIn({ mask, isBan = false }) {
  const [found, bit] = [/** @type {number[]} */ ([]), Number(!isBan)];
  for (let at = mask.indexOf(bit); at >= 0; at = mask.indexOf(bit, at + 1)) found.push(at);
  return found;
}

/**
 * @param {Field} field
 * @param {Ratio} [low]
 * @param {Ratio} [high]
 */
export function between(field, low, high) {
  /** @type {(n?: Ratio) => boolean} */
  const fits = (n) => !!n && (!low || isAtMost(low, n)) && (!high || isAtMost(n, high));
  return { field, mask: Uint8Array.from(ratiosOf(field.domain), (n) => Number(fits(n))) };
}

/**
 * The positions of the least and the greatest number that pass a test.
 * @param {Domain} domain
 * @param {(at: number) => unknown} isAmong
 */
export function endsOf(domain, isAmong) {
  const ratios = /** @type {Ratio[]} */ (ratiosOf(domain));
  const ascending = (domain.ascending ??= [...ratios.keys()]
    .filter((at) => ratios[at])
    .sort((a, b) => (isAtMost(ratios[b], ratios[a]) ? 1 : -1)));
  const low = ascending.find(isAmong);
  return low === undefined ? undefined : [low, ascending.findLast(isAmong) ?? low];
}

/** @type {WeakMap<Selection, number[] | undefined>} */
const knownRanges = new WeakMap();

/**
 * Its ends, if it allows several numbers and all between them.
 * @param {Selection} choice
 */
export function asRange(choice) {
  const { field, mask, isBan } = choice;
  if (field.domain.kind !== "numbers" || isBan) return undefined;
  if (!knownRanges.has(choice)) {
    const isSeveral = mask.indexOf(1) < mask.lastIndexOf(1);
    const ends = isSeveral ? endsOf(field.domain, (at) => mask[at]) : undefined;
    const all = ends && between(field, ...ends.map((at) => ratiosOf(field.domain)[at])).mask;
    knownRanges.set(choice, all?.every((bit, at) => bit === mask[at]) ? ends : undefined);
  }
  return knownRanges.get(choice);
}

/** @param {Selection} choice */
export function selectionText(choice) {
  const { name, domain } = choice.field;
  const ends = asRange(choice);
  if (ends) return `${name} from ${valueText(domain, ends[0])} to ${valueText(domain, ends[1])}`;
  const positions = namedIn(choice);
  if (domain.kind === "boolean" && positions.length === 1) {
    return choice.mask[1] ? name : `not ${name}`;
  }
  const texts = positions.slice(0, VALUES_NAMED).map((at) => valueText(domain, at));
  if (positions.length > VALUES_NAMED) texts.push(`${positions.length - VALUES_NAMED} more`);
  return `${name} ${choice.isBan ? "≠" : "="} ${texts.join(choice.isBan ? ", " : " or ")}`;
}

/**
 * Its part of an address: `use=city&use=cargo`, `gears=8..22`, or `use!=cargo` for a ban.
 * @param {Selection} choice
 * @returns {[string, string][]}
 */
export function selectionPairs(choice) {
  const { name, domain } = choice.field;
  const ends = asRange(choice);
  if (ends) return [[name, ends.map((at) => domain.labels[at]).join("..")]];
  return namedIn(choice).map((at) => [choice.isBan ? `${name}!` : name, domain.labels[at]]);
}

/**
 * The positions that an address means by some text.
 * @param {Field} field
 * @param {string} text
 */
export function positionsFor(field, text) {
  const { labels, texts, kind } = field.domain;
  const at = labels.includes(text) ? labels.indexOf(text) : (texts?.indexOf(text) ?? -1);
  if (at >= 0 || kind !== "numbers") return at < 0 ? [] : [at];
  const [from, to = from, ...more] = text.split("..");
  const [low, high] = [from, to].map(ratioOf);
  const isRange = !more.length && (low || !from) && (high || !to) && (low || high);
  return isRange ? namedIn(between(field, low, high)) : [];
}
