// The button of one value, which shows its state, its share and what it does to the total.

import { namedIn, valueText } from "./choices.js";
import { counted, percentage } from "./numbers.js";
import { button, element, setText } from "./text.js";

/** @import {Choice, Column, Field, Selection} from "./choices.js" */
/** @import {Answers} from "./model.js" */

/**
 * @typedef {object} Actions
 * @property {(field: Field, at: number, event: MouseEvent) => void} click  On a value.
 * @property {(field: Field | undefined, choice?: Choice) => void} set  Or drop what is chosen.
 * @property {() => boolean} isByPrice  Whether the cheapest values come first.
 */

const STATES = {
  chosen: "your choice",
  allowed: "allowed",
  banned: "you ruled it out",
  forced: "forced",
  open: "",
  other: "possible instead of your choice",
  impossible: "impossible",
};

/** @type {WeakMap<Selection, number>} */
const namedCounts = new WeakMap();

/**
 * @param {Column} column
 * @param {number} at
 * @param {Answers} answers
 * @returns {keyof typeof STATES}
 */
function stateOf(column, at, answers) {
  const choice = /** @type {Selection | undefined} */ (answers.chosen.get(column));
  if (choice && !namedCounts.has(choice)) namedCounts.set(choice, namedIn(choice).length);
  const isNamed = choice && !choice.isBan && choice.mask[at];
  if (choice?.isBan && !choice.mask[at]) return "banned";
  if (isNamed && namedCounts.get(choice) === 1) return "chosen";
  if (answers.isOpen(column.place, at)) {
    return isNamed ? "allowed" : answers.decided[column.place] === at ? "forced" : "open";
  }
  const isFiltered = column.facts.some((fact) => {
    const filter = answers.chosen.get(fact);
    return filter?.field && !filter.mask[fact.of?.[at] ?? -1];
  });
  return !isFiltered && answers.isReachable(column.place, at) ? "other" : "impossible";
}

/**
 * What a value's row says, such as "watts 65".
 * @param {Column} column
 * @param {number} at
 */
export function factsOf({ domain }, at) {
  return domain.facts
    .filter(({ of }) => of[at] >= 0)
    .map((fact) => `${fact.name} ${valueText(fact.domain, fact.of[at])}`);
}

export class ValueButton {
  /**
   * @param {Column} column
   * @param {number} at
   * @param {Actions} actions
   */
  constructor(column, at, actions) {
    this.column = column;
    this.at = at;
    this.note = element("small");
    this.price = element("em");
    const label = element("span", "", valueText(column.domain, at));
    const click = (/** @type {MouseEvent} */ event) => actions.click(column, at, event);
    this.element = button("", click, label, this.note, this.price);
    const facts = factsOf(column, at);
    if (facts.length) this.element.append(element("i", "", facts.join(" · ")));
  }

  /** @param {Answers} answers */
  update(answers) {
    const { column, at, element } = this;
    const { place } = column;
    const { model, shares, priced } = answers;
    const state = stateOf(column, at, answers);
    const isOpen = answers.isOpen(place, at);
    const value = model.diagram.bases[place] + at;
    const percent = shares && isOpen ? (100 * shares.tallies[value]) / shares.whole : 0;
    const isAll = answers.decided[place] === at || (percent === 100 && shares !== answers.counted);
    const isNone = !percent && shares !== answers.counted;
    const share = !shares || !isOpen ? "" : isAll ? "100%" : isNone ? "0%" : percentage(percent);
    const isExact = answers.counted && answers.counted.count <= Number.MAX_SAFE_INTEGER;
    const count = isOpen && isExact ? BigInt(answers.counted?.tallies[value] ?? 0) : 0n;

    const lowest = answers.lowestWith(place, at);
    const isVaried = state === "open" || state === "allowed";
    const hasPrice = lowest < Infinity && priced && !priced.isEmpty && !answers.isEmpty;
    const change = hasPrice && (isVaried || state === "other") ? lowest - priced.lowest : 0;
    const price = hasPrice && `${model.measure?.name} from ${model.measure?.text(lowest)}`;
    const title = [STATES[state], share, count && counted(count, "solution"), price];

    const choice = answers.chosen.get(column);
    if (element.className !== `value ${state}`) element.className = `value ${state}`;
    element.ariaPressed = String(Boolean(choice?.field && !choice.isBan && choice.mask[at]));
    element.title = title.filter(Boolean).join(", ");
    element.style.backgroundSize = `${isVaried ? percent : 0}% 100%`;
    setText(this.note, isVaried ? share : state === "forced" ? "forced" : "");
    setText(this.price, change ? (model.measure?.change(change) ?? "") : "");
  }
}
