// Which labelled rules forbid some choices. Each rule is a diagram of its own (see rules.py), and a
// small search proves a conflict: arc consistency, branching by dom/wdeg.

import { Diagram, Narrowed } from "./diagram.js";
import { culprits } from "./questions.js";

/** @import {Nodes} from "./diagram.js" */

/**
 * @typedef {object} Rules
 * @property {string[]} labels
 * @property {number[]} sizes  Of the page's columns, and then of the variables that it lacks.
 * @property {Nodes[]} diagrams
 * @property {[number, number, number[]][]} rules  A label or -1, a diagram, and its variables.
 * @property {number[]} missing  The labels of the rules that were too large.
 */

export class Rulebook {
  /** @param {Rules} given */
  constructor({ labels, sizes, diagrams, rules, missing }) {
    this.labels = labels;
    this.sizes = sizes;
    this.missing = missing;
    /** @type {Diagram[]} */
    const made = [];
    this.rules = rules.map(([label, at, variables]) => {
      const own = variables.map((variable) => sizes[variable]);
      return { label, variables, diagram: (made[at] ??= new Diagram(diagrams[at], own)) };
    });
    /** @type {number[][]} The rules on each variable. */
    this.rulesOn = sizes.map(() => []);
    this.rules.forEach(({ variables }, rule) =>
      variables.forEach((v) => this.rulesOn[v].push(rule)),
    );
    this.work = 0;
    /** Whether the last answer might be better with more work. */
    this.ranOut = false;
  }

  /**
   * Labels whose rules forbid the choices, given the rules that have none. The list is empty where
   * no label is needed, or none could be proved to be the cause.
   * @param {Map<number, Uint8Array>} masks  They have no solution.
   * @param {number} most  The work to spend, in edges passed.
   */
  blame(masks, most) {
    this.ranOut = false;
    const start = this.sizes.map((size, at) => masks.get(at) ?? new Uint8Array(size).fill(1));
    const weights = this.sizes.map((_, at) => (masks.has(at) ? 10 : 1));
    /** @type {Set<number>} */
    const used = new Set();
    /** @type {(labels: number[], work: number) => boolean | undefined} */
    const solve = (labels, work) => {
      this.work = work;
      return this.search(start, new Set([-1, ...labels]), weights, used);
    };
    const verdict = solve([...this.labels.keys()], most / 2);
    if (verdict !== false) {
      const isSure = verdict && this.missing.length === 1 && this.missing[0] >= 0;
      return isSure ? [this.labels[this.missing[0]]] : [];
    }
    const suspects = [...used].filter((label) => label >= 0).sort((a, b) => a - b);
    const each = most / (8 + 4 * suspects.length);
    const needed = culprits((labels) => solve(labels, each) !== false, [], suspects);
    return needed.map((label) => this.labels[label]);
  }

  /**
   * Whether there is a solution; undefined if the work ran out.
   * @param {Uint8Array[]} start
   * @param {Set<number>} labels  Of the rules that hold.
   * @param {number[]} weights  By variable: how often it was in a dead end.
   * @param {Set<number>} used  Gains the labels of the rules that pruned.
   */
  search(start, labels, weights, used) {
    const todo = [{ domains: [...start], queue: new Set(this.rules.keys()) }];
    for (let state; (state = todo.pop());) {
      const { domains, queue } = state;
      const isAlive = this.propagate(domains, queue, labels, weights, used);
      this.ranOut ||= this.work < 0;
      if (this.work < 0) return undefined;
      if (!isAlive) continue;
      let [best, merit] = [-1, 0];
      domains.forEach((domain, at) => {
        this.work -= domain.length + 10;
        const size = domain.reduce((sum, bit) => sum + bit, 0);
        const isBound = size > 1 && this.rulesOn[at].some((r) => labels.has(this.rules[r].label));
        if (isBound && weights[at] / size > merit) [best, merit] = [at, weights[at] / size];
      });
      if (best < 0) return true;
      const first = domains[best].indexOf(1);
      for (const isTaken of [false, true]) {
        const own = domains[best].map((bit, at) => ((at === first) === isTaken ? bit : 0));
        todo.push({ domains: domains.with(best, own), queue: new Set(this.rulesOn[best]) });
      }
    }
    return false;
  }

  /**
   * @param {Uint8Array[]} domains
   * @param {Set<number>} queue
   * @param {Set<number>} labels
   * @param {number[]} weights
   * @param {Set<number>} used
   */
  propagate(domains, queue, labels, weights, used) {
    for (const rule of queue) {
      const { label, variables, diagram } = this.rules[rule];
      if (this.work < 0) break;
      if (labels.has(label)) {
        this.work -= 300 + 2 * diagram.kids.length;
        const set = new Narrowed(diagram, variables.map((v) => domains[v]).entries());
        const rest = set.outside();
        if (set.release().isEmpty) {
          used.add(label);
          for (const variable of variables) weights[variable]++;
          return false;
        }
        variables.forEach((variable, at) => {
          const base = diagram.bases[at];
          if (!domains[variable].some((bit, value) => bit && rest[base + value])) return;
          domains[variable] = domains[variable].map((bit, value) => (rest[base + value] ? 0 : bit));
          used.add(label);
          for (const other of this.rulesOn[variable]) queue.add(other);
        });
      }
      queue.delete(rule);
    }
    return true;
  }
}
