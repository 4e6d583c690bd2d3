// Holds the choices, and redraws the page from them.

import { addressOf, choiceText, readAddress } from "./choices.js";
import { Diagram } from "./diagram.js";
import { List } from "./list.js";
import { compatible, culprits, extremes, largestBundles, randomSolution } from "./questions.js";
import { bundleView, csvLimit, downloadCsv, solutionView } from "./results.js";
import { brief, button, byId, counted, element, fraction, grouped, share } from "./text.js";

/** @import {Choice, Nodes} from "./diagram.js" */
/** @import {Domain} from "./choices.js" */

/**
 * @typedef {object} Tables  A number for each value of some columns: its cost, or its weight.
 * @property {[number, string[]][]} tables
 * @property {Nodes | null} nodes  Their own diagram, of the solutions that have a cost or a weight.
 * @property {number[]} sizes  Of the further columns that this diagram has.
 *
 * @typedef {Tables & {name: string, offset: string, scale: string}} Measure  The expression of
 *   `--of`: (offset + the sum of costs) / scale.
 *
 * @typedef {object} Content  As content.py writes it.
 * @property {string} title
 * @property {Domain[]} domains
 * @property {{name: string, heading: string, domain: number, parent: number, role: string}[]} columns
 * @property {Nodes} nodes
 * @property {Measure | null} measure
 * @property {Tables | null} odds
 */

const BUNDLES_SHOWN = 3;

/**
 * @param {Tables} given
 * @param {number[]} shown  The sizes of the page's own columns.
 */
function readTables({ tables, nodes, sizes }, shown) {
  return {
    diagram: nodes && new Diagram(nodes, [...shown, ...sizes]),
    tables: new Map(tables.map(([column, numbers]) => [column, numbers.map(BigInt)])),
  };
}

class Page {
  /** @param {Content} content */
  constructor({ title, domains, columns, nodes, measure, odds }) {
    this.columns = columns.map((column) => ({ ...column, domain: domains[column.domain] }));
    const sizes = this.columns.map(({ domain }) => domain.labels.length);
    this.diagram = new Diagram(nodes, sizes);
    this.measure = measure && { ...measure, ...readTables(measure, sizes) };
    this.odds = odds && readTables(odds, sizes);
    this.set = this.diagram.narrow([]);
    this.total = this.set.count;
    /** @type {Choice[]} */
    this.choices = [];
    /** @type {Choice[][]} */
    this.earlier = [];
    /** @type {boolean[]} */
    this.decided = [];
    this.list = new List(this.columns, (choice, row) => this.pick(choice, row));

    byId("undo").addEventListener("click", () => this.undo());
    byId("clear").addEventListener("click", () => this.change([]));
    byId("jump").addEventListener("click", () => byId("results").scrollIntoView());
    byId("another").addEventListener("click", () => this.drawRandom());
    byId("download").addEventListener("click", () => downloadCsv(this.columns, this.set, title));
    addEventListener("hashchange", () => this.followAddress());
    addEventListener("keydown", (event) => this.shortcut(event));
    this.followAddress(true);
  }

  followAddress(isFirst = false) {
    const address = location.hash.replace(/^#&?/, "");
    if (!isFirst && address === addressOf(this.columns, this.choices)) return;
    const { choices, unknown } = readAddress(this.columns, address);
    if (!isFirst) this.earlier.push(this.choices);
    this.show(choices);
    if (unknown.length) byId("notice").append(` This page has no ${unknown.join(" and no ")}.`);
  }

  /** @param {KeyboardEvent} event */
  shortcut(event) {
    if (event.key === "Escape") this.dismiss();
    if (event.target instanceof HTMLInputElement) return;
    if (event.key === "/") byId("search").focus();
    else if (event.key === "z" && (event.ctrlKey || event.metaKey)) this.undo();
    else return;
    event.preventDefault();
  }

  /**
   * Make a choice, take it back if it is made already, or say why it cannot be made.
   * @param {Choice} choice
   * @param {HTMLElement} row
   */
  pick(choice, row) {
    const present = this.choices.find(({ column }) => column === choice.column);
    const others = this.choices.filter((other) => other !== present);
    if (present?.from === choice.from && present.to === choice.to) return this.change(others);
    if (!this.diagram.narrow([...others, choice]).isEmpty) return this.change([...others, choice]);

    this.dismiss();
    const blamed = culprits(this.diagram, [choice], others);
    const why = element("div", "why", element("b", "", choiceText(this.columns, choice)));
    why.role = "alert";
    if (blamed.length) {
      const kept = compatible(this.diagram, [choice], others);
      const dropped = others.filter((other) => !kept.includes(other));
      const insist = () => this.change([...kept, choice]);
      why.append(
        " is ruled out by ",
        ...this.named(blamed),
        blamed.length > 1 ? " together. " : ". ",
      );
      why.append(button("", insist, "Choose it, and drop ", ...this.named(dropped)));
    } else {
      why.append(" is in no solution, whatever you choose.");
    }
    row.append(why);
  }

  /** @param {Choice[]} choices */
  named(choices) {
    return choices.flatMap((choice, at) => [
      at ? (at + 1 < choices.length ? ", " : " and ") : "",
      element("b", "", choiceText(this.columns, choice)),
    ]);
  }

  dismiss() {
    const why = document.querySelector(".why");
    if (why?.contains(document.activeElement)) {
      /** @type {HTMLElement} */ (why.parentElement?.querySelector(".value"))?.focus();
    }
    why?.remove();
  }

  undo() {
    const choices = this.earlier.pop();
    if (choices) this.go(choices);
  }

  /** @param {Choice[]} choices */
  change(choices) {
    this.earlier.push(this.choices);
    this.go(choices);
  }

  /** @param {Choice[]} choices */
  go(choices) {
    this.show(choices);
    // An empty fragment would scroll to the top, and any other names no element.
    location.hash = addressOf(this.columns, choices) || "&";
  }

  /** @param {Choice[]} choices */
  show(choices) {
    this.dismiss();
    this.choices = choices;
    const set = (this.set = this.diagram.narrow(choices));
    const { count } = set;
    const tallies = set.tallies();
    const chosen = new Map(choices.map((choice) => [choice.column, choice]));
    this.decided = tallies.map((tally) => tally.includes(count));
    this.list.update({ chosen, count, tallies, reachable: set.reachable() });
    this.drawHeader();
    byId("results").hidden = byId("range").hidden = set.isEmpty;
    if (set.isEmpty) return;
    this.drawMeasure();
    this.drawRandom();
    const bundles = largestBundles(set, BUNDLES_SHOWN);
    byId("bundles").replaceChildren(...bundleView(this.columns, bundles, this.decided));
    const limit = csvLimit(this.columns);
    const rows =
      count > limit ? `the first ${grouped(limit)} solutions` : counted(count, "solution");
    byId("download").textContent = `Download ${rows} as CSV`;
    byId("limit").textContent = `A download holds at most ${grouped(limit)}.`;
  }

  drawHeader() {
    const { count } = this.set;
    byId("count").textContent = counted(count, "solution");
    const part = `${share(count, this.total).text} of ${brief(this.total)}`;
    byId("part").textContent = this.choices.length ? part : "";
    const groups = grouped(count).split(/(?<=,)/);
    byId("exact").replaceChildren(...groups.flatMap((digits) => [digits, element("wbr")]));
    byId("exactly").hidden = grouped(count) === brief(count);
    const chips = this.choices.map((choice) => {
      const text = choiceText(this.columns, choice);
      const drop = () => {
        this.change(this.choices.filter((other) => other !== choice));
        byId("undo").focus();
      };
      return Object.assign(button("choice", drop, text), { ariaLabel: `Drop ${text}` });
    });
    byId("choices").replaceChildren(...chips);
    byId("undo").ariaDisabled = String(!this.earlier.length);
    byId("clear").hidden = !this.choices.length;
    const blamed = count ? [] : this.named(culprits(this.diagram, [], this.choices));
    const conflict = blamed.length
      ? ["No solution has ", ...blamed, "."]
      : ["There is no solution."];
    byId("notice").replaceChildren(...(count ? [] : conflict));
  }

  drawMeasure() {
    if (!this.measure) return;
    const { name, diagram, tables, offset, scale } = this.measure;
    const set = diagram?.narrow(this.choices) ?? this.set;
    byId("measure").hidden = set.isEmpty;
    byId("range").textContent = `no ${name}`;
    if (set.isEmpty) return;
    const { least, most, solution } = extremes(set, tables);
    const [low, high] = [least, most].map((sum) => fraction(sum + BigInt(offset), BigInt(scale)));
    byId("range").textContent = low === high ? `${name} ${low}` : `${name} ${low} to ${high}`;
    byId("lowest").textContent = `Lowest ${name}: ${low}`;
    byId("cheapest").replaceChildren(...solutionView(this.columns, solution, this.decided));
  }

  drawRandom() {
    // The choices may leave only solutions of weight 0, and then all of them are alike.
    const set = this.odds?.diagram?.narrow(this.choices) ?? this.set;
    const weights = set.isEmpty ? undefined : this.odds?.tables;
    const solution = randomSolution(weights ? set : this.set, weights);
    byId("drawn").textContent = `A random solution${weights ? ", by weight" : ""}`;
    byId("random").replaceChildren(...solutionView(this.columns, solution, this.decided));
  }
}

async function unpack() {
  const packed = atob(byId("content").textContent ?? "");
  const bytes = new Uint8Array(packed.length).map((_, at) => packed.charCodeAt(at));
  const text = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return /** @type {Content} */ (await new Response(text).json());
}

new Page(await unpack());
document.body.classList.remove("loading");
