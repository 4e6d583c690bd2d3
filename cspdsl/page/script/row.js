// One variable on the page: a button for each value, which shows its share.

import { button, counted, element, grouped, share } from "./text.js";

/** @import {Choice} from "./diagram.js" */
/** @import {Column} from "./choices.js" */

/**
 * @typedef {object} Answers  What the rows show, under the present choices.
 * @property {Map<number, Choice>} chosen  By column.
 * @property {bigint} count
 * @property {bigint[][]} tallies
 * @property {Uint8Array[]} reachable
 *
 * @typedef {(choice: Choice, row: HTMLElement) => void} Pick
 */

const FEW_VALUES = 24;
const MORE_VALUES = 200;
const STATES = {
  chosen: "your choice",
  forced: "forced",
  open: "",
  other: "possible instead of your choice",
  impossible: "impossible",
};

export class Row {
  /**
   * @param {Column} column
   * @param {number} place
   * @param {Pick} pick
   * @param {string} query  Only the values that contain it are listed.
   */
  constructor(column, place, pick, query) {
    this.column = column;
    this.place = place;
    this.pick = pick;
    const { labels, kind } = column.domain;
    this.listed = [...labels.keys()].filter((at) => labels[at].toLowerCase().includes(query));
    if (kind === "boolean") this.listed.reverse();
    this.room = FEW_VALUES;
    /** @type {Map<number, HTMLButtonElement>} */
    this.buttons = new Map();
    /** @type {Answers | undefined} */
    this.answers = undefined;

    this.name = element("div", "name", element("span", "", column.name));
    if (column.role) this.name.append(element("small", "", column.role));
    this.values = element("div", "values");
    this.element = element("div", `row ${kind}`, this.name, this.values);
    this.element.role = "group";
    this.element.ariaLabel = column.name;
    this.more = button("more", () => {
      this.room += MORE_VALUES;
      if (this.answers) this.update(this.answers);
    });
    this.ends = kind === "numbers" && labels.length > FEW_VALUES ? this.rangeForm() : [];
  }

  /** @param {Answers} answers */
  update(answers) {
    this.answers = answers;
    const { labels, kind } = this.column.domain;
    const tally = answers.tallies[this.place];
    const choice = answers.chosen.get(this.place);
    const shown = this.shown(tally, answers.reachable[this.place]);
    const buttons = shown.map((at) => {
      const made = this.buttonFor(at);
      const isChosen = choice && choice.from === at && choice.to === at + 1;
      const left = tally[at] === answers.count ? "forced" : "open";
      const out = answers.reachable[this.place][at] ? "other" : "impossible";
      const state = isChosen ? "chosen" : tally[at] ? left : out;
      const { text, percent } = share(tally[at], answers.count);
      const label = kind === "boolean" ? ["no", "yes"][at] : labels[at];
      const facts = tally[at] ? [text, counted(tally[at], "solution")] : [];
      made.className = `value ${state}`;
      made.ariaPressed = String(state === "chosen");
      made.title = [STATES[state], ...facts].filter(Boolean).join(", ");
      made.style.setProperty("--share", `${state === "open" ? percent : 0}%`);
      setText(made.children[0], label);
      setText(made.children[1], { open: text, forced: "forced" }[String(state)] ?? "");
      return made;
    });
    const hidden = this.listed.length - shown.length;
    this.more.textContent = `${grouped(hidden)} more`;
    if (hidden) buttons.push(this.more);
    const present = this.values.children;
    if (buttons.length !== present.length || buttons.some((made, at) => made !== present[at])) {
      const focused = buttons.find((made) => made === document.activeElement);
      this.values.replaceChildren(...buttons);
      focused?.focus({ preventScroll: true });
    }
    this.ends.forEach((input, end) => {
      input.value = choice ? labels[end ? choice.to - 1 : choice.from] : "";
      input.placeholder =
        labels[end ? tally.findLastIndex(Boolean) : tally.findIndex(Boolean)] ?? "";
    });
  }

  /**
   * Where there is no room for all, the values that have solutions come first.
   * @param {bigint[]} tally
   * @param {Uint8Array} reachable
   */
  shown(tally, reachable) {
    if (this.listed.length <= this.room) return this.listed;
    const ranks = [
      this.listed.filter((at) => tally[at]),
      this.listed.filter((at) => !tally[at] && reachable[at]),
      this.listed.filter((at) => !reachable[at]),
    ];
    const first = ranks.flatMap((rank) => rank.slice(0, this.room)).slice(0, this.room);
    return first.sort((a, b) => a - b);
  }

  /** @param {number} at */
  buttonFor(at) {
    const choose = () => this.pick({ column: this.place, from: at, to: at + 1 }, this.element);
    const made = this.buttons.get(at) ?? button("", choose, element("span"), element("small"));
    this.buttons.set(at, made);
    return made;
  }

  rangeForm() {
    const numbers = this.column.domain.labels.map(numberOf);
    const ends = ["from", "to"].map((end) => {
      const input = element("input");
      input.ariaLabel = `${this.column.name} ${end}`;
      input.addEventListener("input", () => ends[0].setCustomValidity(""));
      return input;
    });
    const form = element(
      "form",
      "range",
      "from",
      ends[0],
      "to",
      ends[1],
      element("button", "", "Choose"),
    );
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      const [low, high] = ends.map((input) => input.value.trim());
      const from = low ? numbers.findIndex((number) => number >= numberOf(low)) : 0;
      const last = high
        ? numbers.findLastIndex((number) => number <= numberOf(high))
        : numbers.length - 1;
      if (from >= 0 && last >= from) {
        this.pick({ column: this.place, from, to: last + 1 }, this.element);
      } else {
        ends[0].setCustomValidity(`${this.column.name} has no value in this range.`);
        ends[0].reportValidity();
      }
    });
    this.element.append(form);
    return ends;
  }
}

/**
 * Even the same text, set again, has the browser lay it out again.
 * @param {Element} target
 * @param {string} text
 */
function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

/** @param {string} text */
function numberOf(text) {
  const [numerator, denominator = "1"] = text.split("/");
  return Number(numerator) / Number(denominator);
}
