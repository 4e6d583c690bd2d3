// The list of variables: a feature model's tree, the search, and moving about by keyboard.
// Only the rows in view are made, which keeps a click quick among thousands of features.

import { Row } from "./row.js";
import { button, byId, element, grouped } from "./text.js";

/** @import {Column} from "./choices.js" */
/** @import {Answers, Pick} from "./row.js" */

const ROWS_AT_ONCE = 150;
const ROWS_AT_FIRST = 60; // a tree starts with as many whole levels open as fit in this

export class List {
  /**
   * @param {Column[]} columns
   * @param {Pick} pick
   */
  constructor(columns, pick) {
    this.columns = columns;
    this.pick = pick;
    /** @type {number[][]} At 0 the roots, then the children of each column. */
    this.below = [[], ...columns.map(() => [])];
    columns.forEach(({ parent }, place) => this.below[parent + 1].push(place));

    /** @type {Set<number>} */
    this.unfolded = new Set();
    for (let level = this.below[0], rows = level.length; level.length;) {
      const next = level.flatMap((place) => this.below[place + 1]);
      if ((rows += next.length) > ROWS_AT_FIRST && level.length > 1) break;
      level.forEach((place) => this.unfolded.add(place));
      level = next;
    }
    this.room = ROWS_AT_ONCE;
    this.query = "";
    /** @type {Map<number, Row>} */
    this.rows = new Map();
    /** @type {Answers | undefined} */
    this.answers = undefined;

    this.element = byId("variables");
    this.element.classList.toggle("tree", this.below[0].length < columns.length);
    this.element.classList.toggle(
      "switches",
      columns.every(({ domain }) => domain.kind === "boolean"),
    );
    this.element.addEventListener("keydown", (event) => this.move(event));
    const search = /** @type {HTMLInputElement} */ (byId("search"));
    search.addEventListener("input", () => {
      this.query = search.value.trim().toLowerCase();
      this.room = ROWS_AT_ONCE;
      this.rows.clear();
      this.layOut();
    });
    search.addEventListener("keydown", (event) => {
      if (event.key !== "ArrowDown" && event.key !== "Enter") return;
      event.preventDefault();
      /** @type {HTMLElement | null} */ (this.element.querySelector(".value"))?.focus();
    });
    this.layOut();
  }

  /** @param {Answers} answers */
  update(answers) {
    this.answers = answers;
    for (const row of this.rows.values()) row.update(answers);
  }

  /** The columns that the search finds, and those above them. */
  found() {
    /** @type {(text: string) => boolean} */
    const fits = (text) => text.toLowerCase().includes(this.query);
    const domains = [...new Set(this.columns.map(({ domain }) => domain))];
    const fitting = new Set(
      domains.filter(({ kind, labels }) => kind !== "boolean" && labels.some(fits)),
    );
    const found = new Set();
    this.columns.forEach(({ name, domain }, place) => {
      if (!fits(name) && !fitting.has(domain)) return;
      for (; place >= 0 && !found.has(place); place = this.columns[place].parent) found.add(place);
    });
    return found;
  }

  layOut() {
    const found = this.query ? this.found() : undefined;
    const listed = [];
    const todo = this.below[0].map((place) => [place, 0]).reverse();
    for (let item; (item = todo.pop());) {
      const [place, depth] = item;
      if (found && !found.has(place)) continue;
      listed.push(item);
      if (!found && !this.unfolded.has(place)) continue;
      for (const child of this.below[place + 1].toReversed()) todo.push([child, depth + 1]);
    }
    const focused = document.activeElement;
    const shown = listed.slice(0, this.room);
    this.rows = new Map(
      shown.map(([at, depth]) => [at, this.rows.get(at) ?? this.make(at, depth)]),
    );
    this.element.replaceChildren(...[...this.rows.values()].map((row) => row.element));
    if (listed.length > shown.length) {
      const more = () => {
        this.room += ROWS_AT_ONCE;
        this.layOut();
        this.element.children[shown.length].querySelector("button")?.focus();
      };
      this.element.append(
        button("more", more, `${grouped(listed.length - shown.length)} more variables`),
      );
    } else if (!listed.length && found) {
      this.element.append(element("p", "quiet", "No variable or value has this in its name."));
    }
    if (focused instanceof HTMLElement) focused.focus({ preventScroll: true });
  }

  /**
   * @param {number} place
   * @param {number} depth
   */
  make(place, depth) {
    const column = this.columns[place];
    const isWhole =
      column.domain.kind === "boolean" || column.name.toLowerCase().includes(this.query);
    const row = new Row(column, place, this.pick, isWhole ? "" : this.query);
    row.element.style.setProperty("--depth", String(depth));
    if (this.below[place + 1].length && !this.query) {
      const toggle = () => {
        if (!this.unfolded.delete(place)) this.unfolded.add(place);
        fold.ariaExpanded = String(this.unfolded.has(place));
        this.layOut();
      };
      const fold = button("fold", toggle, row.name.children[0]);
      fold.ariaExpanded = String(this.unfolded.has(place));
      row.name.prepend(fold);
    }
    if (this.answers) row.update(this.answers);
    return row;
  }

  /** @param {KeyboardEvent} event */
  move(event) {
    const { target, key } = event;
    if (!(target instanceof HTMLButtonElement) || event.altKey || event.metaKey) return;
    const row = target.closest(".row");
    /** @type {(row?: Element | null) => HTMLButtonElement[]} */
    const buttons = (other) => [...(other?.querySelectorAll("button") ?? [])];
    let next;
    if (key === "ArrowLeft" || key === "ArrowRight") {
      next = buttons(row)[buttons(row).indexOf(target) + (key === "ArrowLeft" ? -1 : 1)];
    } else if (key === "ArrowUp" || key === "ArrowDown") {
      const other = key === "ArrowUp" ? row?.previousElementSibling : row?.nextElementSibling;
      /** @type {(row?: Element | null) => HTMLButtonElement[]} */
      const values = (one) => buttons(one).filter((made) => made.matches(".value"));
      const at = values(row).indexOf(target);
      next = at < 0 ? buttons(other)[0] : (values(other)[at] ?? values(other).at(-1));
    }
    if (!next) return;
    event.preventDefault();
    next.focus();
  }
}
