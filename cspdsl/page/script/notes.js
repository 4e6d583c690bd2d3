// What the page says in answer to a click: why a choice cannot be made, or what it has changed.

import { Rulebook } from "./blame.js";
import { valueText } from "./choices.js";
import { Narrowed } from "./diagram.js";
import { grouped } from "./numbers.js";
import { compatible, culprits } from "./questions.js";
import { button, byId, element, gradually, listed } from "./text.js";

/** @import {Rules} from "./blame.js" */
/** @import {Choice} from "./choices.js" */
/** @import {Answers, Model} from "./model.js" */

const MOST_CONFLICTS = 4;
const QUICK_PROOF = 3e6; // in edges passed: some hundredths of a second
const LONG_PROOF = 5e7;
const FEW_CHANGES = 8;
const VALUES_COMPARED = 100; // of a longer domain, only a value that is forced is reported

/**
 * The other choices that can stay beside one, and why those that cannot have to go.
 * @param {(choices: Choice[]) => boolean} isPossible
 * @param {Choice} choice
 * @param {Choice[]} others
 */
function conflictsOf(isPossible, choice, others) {
  if (!isPossible([choice])) return undefined;
  const kept = compatible(isPossible, [choice], others);
  const dropped = others.filter((other) => !kept.includes(other));
  // Each choice that has to go has a conflict of its own, so each is accounted for.
  const conflicts = dropped.slice(0, MOST_CONFLICTS).map((one) => {
    const needed = culprits(isPossible, [choice, one], kept);
    return others.filter((other) => other === one || needed.includes(other));
  });
  return { kept, dropped, conflicts };
}

export class Explanation {
  /**
   * @param {Model} model
   * @param {Rules | null} rules
   */
  constructor(model, rules) {
    this.model = model;
    this.rules = rules;
    /** @type {Rulebook | undefined} */
    this.book = undefined;
    this.element = byId("why");
    /** @type {Element | null} */
    this.origin = null;
  }

  /**
   * @param {Choice} choice  It is impossible beside the others.
   * @param {Choice[]} others
   * @param {Choice | undefined} replaced  What was chosen for the same field.
   * @param {(choices: Choice[]) => void} change
   */
  open(choice, others, replaced, change) {
    const { model } = this;
    /** @type {(choices: Choice[]) => (Node | string)[]} */
    const named = (choices) => listed(choices.map((each) => model.text(each)));
    const lines = [];
    const actions = [button("", () => this.close(), "Close")];
    const found = model.beside([choice], (isPossible) => conflictsOf(isPossible, choice, others));
    if (found) {
      const { kept, dropped, conflicts } = found;
      for (const [at, blamed] of conflicts.entries()) {
        const start = at ? ["It is also"] : [...named([choice]), " is"];
        const end = blamed.length > 1 ? " together." : ".";
        const reason = this.reason([choice, ...blamed]);
        lines.push(element("p", "", ...start, " ruled out by ", ...named(blamed), end, ...reason));
      }
      const insist = () => change([...kept, choice]);
      const gone = named(replaced ? [...dropped, replaced] : dropped);
      actions.unshift(button("primary", insist, "Choose it, and drop ", ...gone));
    } else {
      const end = " is in no solution, whatever you choose.";
      lines.push(element("p", "", ...named([choice]), end, ...this.reason([choice])));
    }
    if (!this.element.contains(document.activeElement)) this.origin = document.activeElement;
    this.element.replaceChildren(
      element("div", "", ...lines),
      element("div", "actions", ...actions),
    );
    this.element.children[0].id = "reasons";
    this.element.hidden = false;
    this.place();
    this.element.focus({ preventScroll: true });
  }

  /**
   * The labels of the rules behind a conflict, or the least total where a limit is the cause.
   * @param {Choice[]} conflict
   */
  reason(conflict) {
    const { measure, diagram } = this.model;
    const demands = this.model.demands(conflict);
    if (measure && !new Narrowed(diagram, demands.masks).release().isEmpty) {
      const { lowest } = this.model.narrow(demands).release();
      const { name, ceiling } = measure;
      if (lowest === Infinity) return [` It would have no ${name}.`];
      const least = ` The ${name} would be at least ${measure.text(lowest)}`;
      if (ceiling?.most !== demands.limit) return [`${least}.`];
      const rule = ceiling.label ? [" Rule: ", element("q", "", ceiling.label)] : [];
      return [`${least}, and the most is ${measure.text(ceiling.most)}.`, ...rule];
    }
    if (!this.rules || [...demands.masks.values()].some((mask) => !mask.includes(1))) return [];
    const book = (this.book ??= new Rulebook(this.rules));
    const named = element("span");
    /** @param {number} work */
    const name = (work) => {
      const labels = book.blame(demands.masks, work);
      const start = labels.length > 1 ? " Rules: " : " Rule: ";
      named.replaceChildren(
        ...labels.flatMap((label, at) => [at ? ", " : start, element("q", "", label)]),
      );
    };
    name(QUICK_PROOF);
    if (book.ranOut) setTimeout(() => named.isConnected && name(LONG_PROOF), 50);
    return [named];
  }

  /** Beside what was clicked where there is room, and on a phone at the foot of the screen. */
  place() {
    const { style, offsetHeight, offsetWidth } = this.element;
    const origin = this.origin === document.body ? null : this.origin;
    const box = origin?.getBoundingClientRect() ?? new DOMRect(0, innerHeight / 3);
    const fitsBelow = box.bottom + offsetHeight + 12 < innerHeight;
    const top = fitsBelow ? box.bottom + 6 : Math.max(box.top - offsetHeight - 6, 0);
    style.setProperty("--top", `${Math.min(top, innerHeight - offsetHeight) + scrollY}px`);
    style.setProperty(
      "--left",
      `${Math.max(Math.min(box.left, innerWidth - offsetWidth - 24), 8)}px`,
    );
    const covered = box.bottom + 8 - this.element.getBoundingClientRect().top;
    if (getComputedStyle(this.element).position === "fixed" && covered > 0) scrollBy(0, covered);
  }

  close() {
    if (this.element.contains(document.activeElement) && this.origin instanceof HTMLElement) {
      this.origin.focus({ preventScroll: true });
    }
    this.element.hidden = true;
  }
}

/**
 * List what a step has decided or set free, besides what was chosen in it.
 * @param {Answers} before
 * @param {Answers} after
 * @param {(name: string) => void} reveal
 */
export function showChanges(before, after, reveal) {
  const headings = ["Switched on", "Switched off", "Now decided", "Ruled out", "Open again"];
  /** @type {{name: string, text: string}[][]} */
  const [on, off, decided, out, freed] = headings.map(() => []);
  for (const column of before.isEmpty || after.isEmpty ? [] : after.model.columns) {
    const { place, name, domain } = column;
    const [was, is] = [before.decided[place], after.decided[place]];
    if (was === is && (is >= 0 || domain.kind === "boolean")) continue;
    const [old, mask] = [before.masks.get(place), after.masks.get(place)];
    if (old !== mask && !(old && mask?.every((bit, at) => bit === old[at]))) continue;
    if (domain.kind === "boolean") {
      (is < 0 ? freed : is ? on : off).push({ name, text: name });
    } else if (is >= 0) {
      decided.push({ name, text: `${name} = ${valueText(domain, is)}` });
    } else if (domain.labels.length <= VALUES_COMPARED) {
      const lost = [...domain.labels.keys()].filter(
        (at) => before.isOpen(place, at) && !after.isOpen(place, at),
      );
      const values =
        lost.length > 3
          ? `${lost.length} values`
          : lost.map((at) => valueText(domain, at)).join(", ");
      if (lost.length) out.push({ name, text: `${name}: ${values}` });
      else if (was >= 0) freed.push({ name, text: name });
    }
  }
  const lines = [on, off, decided, out, freed].flatMap((items, at) => {
    if (!items.length) return [];
    const list = element("ul", "solution");
    /** @type {(item: {name: string, text: string}) => HTMLElement} */
    const draw = ({ name, text }) => {
      const isFindable = after.model.columns.length > 4 * FEW_CHANGES;
      return element("li", "", isFindable ? button("link", () => reveal(name), text) : text);
    };
    const heading = element("h3", "", `${headings[at]} (${grouped(items.length)})`);
    return element("div", "change", heading, list, gradually(list, items, draw, FEW_CHANGES));
  });
  byId("changed").replaceChildren(...lines);
  byId("changes").hidden = !lines.length;
  byId("spoken").textContent = lines.map((line) => line.children[0].textContent).join(", ");
}
