// A person's choices in words, and in the page's address. Addresses hold names and not positions,
// so a link outlives an edit of the problem.

/** @import {Choice} from "./diagram.js" */

/**
 * @typedef {object} Domain
 * @property {string[]} labels  All different.
 * @property {string[]} cells  As they stand in a CSV file.
 * @property {boolean} isWhole  A long domain lists only the values that occur.
 * @property {"boolean" | "numbers" | "other"} kind  Numbers ascend.
 *
 * @typedef {object} Column
 * @property {string} name
 * @property {string} heading  As it stands in a CSV file.
 * @property {number} parent  The column above it in a feature tree, or -1.
 * @property {string} role  What its group in that tree asks, such as "one of".
 * @property {Domain} domain
 */

/**
 * @param {Column[]} columns
 * @param {Choice} choice
 */
function chosenValues(columns, { column, from, to }) {
  const { labels } = columns[column].domain;
  return to - from === 1 ? labels[from] : `${labels[from]}..${labels[to - 1]}`;
}

/**
 * @param {Column[]} columns
 * @param {Choice} choice
 */
export function choiceText(columns, choice) {
  const { name, domain } = columns[choice.column];
  if (domain.kind === "boolean") return choice.from ? name : `not ${name}`;
  return `${name} ${choice.to - choice.from === 1 ? "=" : "in"} ${chosenValues(columns, choice)}`;
}

/**
 * @param {Column[]} columns
 * @param {Choice[]} choices
 */
export function addressOf(columns, choices) {
  const pairs = choices.map((choice) => [
    columns[choice.column].name,
    chosenValues(columns, choice),
  ]);
  return String(new URLSearchParams(pairs));
}

/**
 * The choices in an address, and the items that mean nothing on this page.
 * @param {Column[]} columns
 * @param {string} address
 */
export function readAddress(columns, address) {
  /** @type {Map<number, Choice>} */
  const choices = new Map();
  const unknown = [];
  for (const [name, text] of new URLSearchParams(address)) {
    const column = columns.findIndex((other) => other.name === name);
    const domain = columns[column]?.domain;
    const ends = domain?.kind === "numbers" ? text.split("..") : [text];
    const [from, last = from] = ends.map((end) => domain?.labels.indexOf(end) ?? -1);
    if (from < 0 || last < from || ends.length > 2) unknown.push(`${name} = ${text}`);
    else choices.set(column, { column, from, to: last + 1 });
  }
  return { choices: [...choices.values()], unknown };
}
