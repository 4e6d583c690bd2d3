// One variable on the page: a button for each value, and its filters.

import { valueText } from "./choices.js";
import { factFilters, rangeForm } from "./filters.js";
import { grouped } from "./numbers.js";
import { button, element, setText } from "./text.js";
import { ValueButton, factsOf } from "./values.js";

/** @import {Column} from "./choices.js" */
/** @import {Answers} from "./model.js" */
/** @import {Actions} from "./values.js" */

const FEW_VALUES = 24;
const MORE_VALUES = 200;
const FEW_NUMBERS = 6; // more than these get a range

/**
 * The values that have some text in them, or in their rows.
 * @param {Column} column
 * @param {string} query  In lower case.
 */
export function valuesWith(column, query) {
  const { domain } = column;
  /** @type {(text: string) => boolean} */
  const fits = (text) => text.toLowerCase().includes(query);
  const all = [...domain.labels.keys()];
  return query
    ? all.filter((at) => fits(valueText(domain, at)) || factsOf(column, at).some(fits))
    : all;
}

export class Row {
  /**
   * @param {Column} column
   * @param {Actions} actions
   * @param {string} query  Only the values that contain it are listed.
   */
  constructor(column, actions, query) {
    this.column = column;
    this.actions = actions;
    const { labels, kind, facts } = column.domain;
    this.listed = valuesWith(column, query);
    if (kind === "boolean") this.listed.reverse();
    this.room = FEW_VALUES;
    /** @type {Map<number, ValueButton>} */
    this.buttons = new Map();
    /** @type {Answers | undefined} */
    this.answers = undefined;

    this.name = element("div", "name", element("span", "", column.name));
    if (column.role) this.name.append(element("small", "", column.role));
    this.values = element("div", facts.length ? "values cards" : "values");
    this.element = element("div", `row ${kind}`, this.name, this.values);
    this.element.role = "group";
    this.element.ariaLabel = column.name;
    this.more = button("more", () => {
      this.room += MORE_VALUES;
      if (this.answers) this.update(this.answers);
    });
    const hasRange = kind === "numbers" && labels.length > FEW_NUMBERS;
    const parts = [hasRange && rangeForm(column, actions), factFilters(column, actions)];
    this.parts = parts.flatMap((part) => part || []);
    this.values.before(...this.parts.map((part) => part.element));
  }

  /** @param {Answers} answers */
  update(answers) {
    this.answers = answers;
    const shown = this.shown(answers);
    const buttons = shown.map((at) => {
      const made = this.buttons.get(at) ?? new ValueButton(this.column, at, this.actions);
      this.buttons.set(at, made);
      made.update(answers);
      return made.element;
    });
    const hidden = this.listed.length - shown.length;
    setText(this.more, `${grouped(hidden)} more`);
    if (hidden) buttons.push(this.more);
    const present = this.values.children;
    if (buttons.length !== present.length || buttons.some((made, at) => made !== present[at])) {
      this.values.replaceChildren(...buttons);
    }
    for (const part of this.parts) part.update(answers);
  }

  /**
   * Where there is no room for all, the values that have solutions come first.
   * @param {Answers} answers
   */
  shown(answers) {
    const { place, domain } = this.column;
    const isByPrice = domain.kind === "other" && this.actions.isByPrice();
    /** @type {(a: number, b: number) => number} */
    const order = (a, b) =>
      (isByPrice && answers.lowestWith(place, a) - answers.lowestWith(place, b)) || a - b;
    const listed = isByPrice ? this.listed.toSorted(order) : this.listed;
    if (listed.length <= this.room) return listed;
    /** @type {number[][]} */
    const ranks = [[], [], []];
    for (const at of listed) {
      const rank = answers.isOpen(place, at) ? 0 : answers.isReachable(place, at) ? 1 : 2;
      if (ranks[rank].length < this.room) ranks[rank].push(at);
      if (ranks[0].length === this.room) break;
    }
    const focused = [...this.buttons].filter(
      ([, { element }]) => element === document.activeElement,
    );
    const first = new Set([...ranks.flat().slice(0, this.room), ...focused.map(([at]) => at)]);
    return [...first].sort(order);
  }
}
