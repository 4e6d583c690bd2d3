// The list of variables: a feature model's tree, the search, and moving about by keyboard.
// Only the rows in view are made, which keeps a click quick among thousands of features.

import { selection, valueText } from "./choices.js";
import { GridView } from "./grid.js";
import { grouped } from "./numbers.js";
import { Row, valuesWith } from "./row.js";
import { button, byId, element, keepingFocus } from "./text.js";

/** @import {Column, Domain} from "./choices.js" */
/** @import {Grid} from "./grid.js" */
/** @import {Answers} from "./model.js" */
/** @import {Actions} from "./values.js" */

const ROWS_AT_ONCE = 150;
const ROWS_AT_FIRST = 60; // a tree starts with as many whole levels open as fit in this
const FEW_VARIABLES = 20; // more than these can be listed by their state

export class List {
  /**
   * @param {Column[]} columns
   * @param {Grid[]} grids
   * @param {Actions} actions
   */
  constructor(columns, grids, actions) {
    this.columns = columns;
    this.actions = actions;
    /** @type {number[][]} At 0 the roots, then the children of each column. */
    this.below = [[], ...columns.map(() => [])];
    columns.forEach(({ parent }, place) => this.below[parent + 1].push(place));
    /** @type {Map<number, Grid | null>} A grid stands at its first cell, and for the others. */
    this.grids = new Map();
    for (const grid of grids) {
      const places = grid.cells.flat().filter((place) => place >= 0);
      places.forEach((place, at) => this.grids.set(place, at ? null : grid));
    }

    /** @type {Set<number>} */
    this.unfolded = new Set();
    for (let level = this.below[0], rows = level.length; level.length;) {
      const next = level.flatMap((place) => this.below[place + 1]);
      if ((rows += next.length) > ROWS_AT_FIRST && level.length > 1) break;
      level.forEach((place) => this.unfolded.add(place));
      level = next;
    }
    /** @type {Set<number>} The branches that were opened among what a search found. */
    this.opened = new Set();
    /** @type {Set<number> | undefined} What the search finds, and the columns above that. */
    this.found = undefined;
    /** @type {{place: number, at: number} | undefined} What Enter chooses; -1 is no value. */
    this.best = undefined;
    this.room = ROWS_AT_ONCE;
    this.query = "";
    /** @type {Map<number, Row | GridView>} */
    this.rows = new Map();
    /** @type {Answers | undefined} */
    this.answers = undefined;

    this.element = byId("variables");
    const isSwitches = columns.every(({ domain }) => domain.kind === "boolean");
    this.element.classList.toggle("tree", this.below[0].length < columns.length);
    this.element.classList.toggle("switches", isSwitches);
    this.element.addEventListener("keydown", (event) => moveFocus(event));
    this.search = /** @type {HTMLInputElement} */ (byId("search"));
    this.view = /** @type {HTMLSelectElement} */ (byId("view"));
    this.view.hidden = columns.length - this.grids.size <= FEW_VARIABLES;
    for (const option of this.view.options)
      option.hidden = !isSwitches && /^o(n|ff)$/.test(option.value);
    for (const control of [this.search, this.view])
      control.addEventListener("input", () => this.find());
    this.search.addEventListener("keydown", (event) => {
      if ((event.key !== "ArrowDown" && event.key !== "Enter") || event.isComposing) return;
      event.preventDefault();
      this.enter(event.key === "Enter");
    });
    this.layOut();
  }

  /** @param {Answers} answers */
  update(answers) {
    this.answers = answers;
    for (const row of this.rows.values()) row.update(answers);
  }

  /** @param {string} query */
  lookFor(query) {
    [this.search.value, this.view.value] = [query, ""];
    this.find();
    this.enter(false);
  }

  /** The list stays as it is found, so that a click does not take its own row away. */
  find() {
    const query = (this.query = this.search.value.trim().toLowerCase());
    /** @type {(text: string) => number} The lower, the better it fits. */
    const misfit = (text) => {
      const at = text.toLowerCase().indexOf(query);
      return at < 0 ? Infinity : (at ? 1e6 : 0) + text.length;
    };
    /** @type {Map<Domain, number[]>} The best misfit of a value, and that value. */
    const inValues = new Map();
    const found = new Set();
    let lowest = Infinity;
    this.best = undefined;
    for (const column of this.columns) {
      const { name, domain } = column;
      if (!inValues.has(domain)) {
        const fitting = query && domain.kind !== "boolean" ? valuesWith(column, query) : [];
        const ranked = fitting.map((at) => [Math.min(misfit(valueText(domain, at)), 1e9), at]);
        inValues.set(
          domain,
          ranked.reduce((a, b) => (b[0] < a[0] ? b : a), [Infinity, -1]),
        );
      }
      const [own, [ofValue, at]] = [misfit(name), inValues.get(domain) ?? []];
      if (Math.min(own, ofValue) === Infinity || !this.isInView(column.place)) continue;
      if (query && Math.min(own, ofValue) < lowest) {
        lowest = Math.min(own, ofValue);
        const value = ofValue < own ? at : domain.kind === "boolean" ? 1 : -1;
        this.best = { place: column.place, at: value };
      }
      for (let up = column.place; up >= 0 && !found.has(up); up = this.columns[up].parent)
        found.add(up);
    }
    this.found = query || this.view.value ? found : undefined;
    this.room = ROWS_AT_ONCE;
    this.opened.clear();
    this.rows.clear();
    this.layOut();
  }

  /** @param {number} place */
  isInView(place) {
    const decided = this.answers?.decided[place] ?? -1;
    const isChosen = this.answers?.masks.has(place);
    const states = { open: decided < 0, chosen: isChosen, on: decided === 1, off: decided === 0 };
    return !this.view.value || states[/** @type {keyof typeof states} */ (this.view.value)];
  }

  /** @param {boolean} chooses  Or it only goes to the best match. */
  enter(chooses) {
    const { best } = this;
    if (best && chooses && best.at >= 0) {
      const column = this.columns[best.place];
      this.search.select();
      this.search.dataset.shown = this.search.value; // so that Ctrl+Z now undoes the choice
      return this.actions.set(column, selection(column, [best.at]));
    }
    const row = (best && this.rows.get(best.place)?.element) ?? this.element;
    /** @type {HTMLElement | null} */ (row.querySelector(".value"))?.focus();
  }

  layOut() {
    const { found } = this;
    const listed = [];
    const todo = this.below[0].filter((at) => found?.has(at) ?? this.grids.get(at) !== null);
    const depths = new Map(todo.reverse().map((place) => [place, 0]));
    for (let place; (place = todo.pop()) !== undefined;) {
      listed.push(place);
      const isOpen = (found ? this.opened : this.unfolded).has(place);
      for (const child of this.below[place + 1].toReversed()) {
        if (!isOpen && !found?.has(child)) continue;
        depths.set(child, (depths.get(place) ?? 0) + 1);
        todo.push(child);
      }
    }
    const shown = listed.slice(0, this.room);
    if (this.best && !shown.includes(this.best.place)) shown.unshift(this.best.place);
    this.rows = new Map(
      shown.map((at) => [at, this.rows.get(at) ?? this.make(at, depths.get(at))]),
    );
    keepingFocus(() =>
      this.element.replaceChildren(...[...this.rows.values()].map((row) => row.element)),
    );
    if (listed.length > shown.length) {
      const more = () => {
        this.room += ROWS_AT_ONCE;
        this.layOut();
        this.element.children[shown.length].querySelector("button")?.focus();
      };
      const text = `${grouped(listed.length - shown.length)} more variables`;
      this.element.append(button("more", more, text));
    } else if (!listed.length && found) {
      this.element.append(element("p", "quiet", "No variable or value matches."));
    }
  }

  /** @param {number} place */
  make(place, depth = 0) {
    const grid = !this.found && this.grids.get(place);
    const made = grid ? new GridView(grid, this.columns, this.actions) : this.makeRow(place, depth);
    if (this.answers) made.update(this.answers);
    return made;
  }

  /**
   * @param {number} place
   * @param {number} depth
   */
  makeRow(place, depth) {
    const column = this.columns[place];
    const { name, domain } = column;
    const isWhole = domain.kind === "boolean" || name.toLowerCase().includes(this.query);
    const hasMatch = !isWhole && valuesWith(column, this.query).length;
    const row = new Row(column, this.actions, hasMatch ? this.query : "");
    row.element.style.setProperty("--depth", String(depth));
    row.element.classList.toggle("best", this.best?.place === place);
    if (this.below[place + 1].some((child) => !this.found?.has(child))) {
      const open = this.found ? this.opened : this.unfolded;
      const toggle = () => {
        if (!open.delete(place)) open.add(place);
        fold.ariaExpanded = String(open.has(place));
        this.layOut();
      };
      const fold = button("fold", toggle, row.name.children[0]);
      fold.ariaExpanded = String(open.has(place));
      row.name.prepend(fold);
    }
    return row;
  }
}

/**
 * The arrow keys, among rows and in grids.
 * @param {KeyboardEvent} event
 */
function moveFocus(event) {
  const { target, key } = event;
  if (!(target instanceof HTMLButtonElement) || event.altKey || event.metaKey) return;
  const row = target.closest("tr, .row");
  /** @type {(row?: Element | null) => HTMLButtonElement[]} */
  const buttons = (other) => [...(other?.querySelectorAll("button") ?? [])];
  let next;
  if (key === "ArrowLeft" || key === "ArrowRight") {
    next = buttons(row)[buttons(row).indexOf(target) + (key === "ArrowLeft" ? -1 : 1)];
  } else if (key === "ArrowUp" || key === "ArrowDown") {
    const side = key === "ArrowUp" ? "previousElementSibling" : "nextElementSibling";
    const other = row?.[side] ?? target.closest(".grid")?.[side];
    /** @type {(row?: Element | null) => HTMLButtonElement[]} */
    const values = (one) => buttons(one).filter((made) => made.matches(".value"));
    const at = values(row).indexOf(target);
    next = at < 0 ? buttons(other)[0] : (values(other)[at] ?? values(other).at(-1));
  }
  if (!next) return;
  event.preventDefault();
  next.focus();
}
