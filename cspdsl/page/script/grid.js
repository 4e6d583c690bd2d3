// An array as a table, to choose in and to show a solution.

import { valueText } from "./choices.js";
import { element } from "./text.js";
import { ValueButton } from "./values.js";

/** @import {Column} from "./choices.js" */
/** @import {Answers} from "./model.js" */
/** @import {Actions} from "./values.js" */

/**
 * @typedef {object} Grid
 * @property {string} name
 * @property {string[]} across
 * @property {string[] | null} down  Without these, it has one line of cells, and their values go down.
 * @property {number[][]} cells  Their columns, or -1.
 */

/**
 * @param {string} name
 * @param {string[]} across
 * @param {[string, HTMLElement[]][]} lines
 */
function tableOf(name, across, lines) {
  /** @type {(text: string, scope: string) => HTMLElement} */
  const heading = (text, scope) => Object.assign(element("th", "", text), { scope });
  const head = element("tr", "", element("td"), ...across.map((text) => heading(text, "col")));
  const body = lines.map(([text, cells]) => element("tr", "", heading(text, "row"), ...cells));
  const parts = [element("thead", "", head), element("tbody", "", ...body)];
  return element("table", "", element("caption", "", name), ...parts);
}

export class GridView {
  /**
   * @param {Grid} grid
   * @param {Column[]} columns
   * @param {Actions} actions
   */
  constructor({ name, across, down, cells }, columns, actions) {
    /** @type {ValueButton[]} */
    this.buttons = [];
    /** @type {(place: number, positions?: number[]) => HTMLElement} */
    const cell = (place, positions) => {
      if (place < 0) return element("td");
      const column = columns[place];
      const all = [...column.domain.labels.keys()];
      if (column.domain.kind === "boolean") all.reverse();
      const own = (positions ?? all).map((at) => {
        const made = new ValueButton(column, at, actions);
        made.element.prepend(element("span", "unseen", `${column.name} =`));
        this.buttons.push(made);
        return made.element;
      });
      return element("td", "", element("div", own.length > 4 ? "many" : "", ...own));
    };
    const domain = columns[cells[0][0]]?.domain;
    /** @type {[string, HTMLElement[]][]} */
    const lines = down
      ? down.map((text, at) => [text, cells[at].map((place) => cell(place))])
      : domain.labels.map((_, at) => [valueText(domain, at), cells[0].map((p) => cell(p, [at]))]);
    this.element = element("div", down ? "grid" : "grid marks", tableOf(name, across, lines));
  }

  /** @param {Answers} answers */
  update(answers) {
    for (const made of this.buttons) made.update(answers);
  }
}

/**
 * A solution's cells. Where symbols go down, each line ends with how often it is taken.
 * @param {Grid} grid
 * @param {Column[]} columns
 * @param {number[]} solution
 */
export function solvedGrid({ name, across, down, cells }, columns, solution) {
  /** @type {(isOn: boolean) => HTMLElement} */
  const mark = (isOn) => element("td", isOn ? "on" : "", isOn ? "●" : "");
  /** @type {(place: number) => HTMLElement} */
  const cell = (place) => {
    const domain = columns[place]?.domain;
    if (domain?.kind === "boolean") return mark(solution[place] === 1);
    return element("td", "", domain ? valueText(domain, solution[place]) : "");
  };
  const domain = columns[cells[0][0]]?.domain;
  const hasMarks = !down && domain.kind !== "numbers";
  /** @type {[string, HTMLElement[]][]} */
  const lines = hasMarks
    ? domain.labels.map((_, at) => {
        const taken = cells[0].map((place) => solution[place] === at);
        const times = element("td", "quiet", String(taken.filter(Boolean).length));
        return [valueText(domain, at), [...taken.map(mark), times]];
      })
    : cells.map((line, at) => [down?.[at] ?? "value", line.map(cell)]);
  return scrolling(
    element("div", "solved", tableOf(name, hasMarks ? [...across, "total"] : across, lines)),
  );
}

/**
 * What has no control inside needs the focus itself, for the keyboard to scroll it.
 * @param {HTMLElement} box
 */
export function scrolling(box) {
  box.classList.add("scrolls");
  box.tabIndex = 0;
  return box;
}
