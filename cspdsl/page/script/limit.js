// Counting the solutions whose cost is within a limit. Each node gets a polynomial: how many of its
// solutions cost so much more than its cheapest. The tallies are the derivatives of the count, taken
// in reverse mode. That can be long work, so it yields between the steps.

import { drawAmong } from "./counting.js";
import { AND } from "./diagram.js";

/** @import {Counted} from "./counting.js" */
/** @import {Narrowed} from "./diagram.js" */

/**
 * @typedef {object} Spread  A sparse polynomial.
 * @property {Float64Array} costs  Ascending.
 * @property {Float64Array} counts
 * @property {Float64Array} [slopes]  How much each count adds to the whole.
 *
 * @typedef {Float64Array | Record<number, number>} ByCost
 */

const MOST_STEPS = 1e9;
const MOST_TERMS = 1e7;
const STEPS_A_TURN = 5e5;
const STEPS_OF_A_SPREAD = 300;

/**
 * An array where the costs lie close enough together, and otherwise a hash table.
 * @param {number} top
 * @param {number} uses
 * @returns {ByCost}
 */
function byCost(top, uses) {
  return top < Math.min(30 * uses, 2 ** 23) ? new Float64Array(top + 1) : {};
}

/** @param {ByCost} table */
function spreadOf(table) {
  const found = table instanceof Float64Array ? [] : Object.keys(table).map(Number);
  if (table instanceof Float64Array) {
    for (let cost = 0; cost < table.length; cost++) if (table[cost]) found.push(cost);
  }
  const costs = new Float64Array(found);
  if (!(table instanceof Float64Array)) costs.sort();
  return { costs, counts: costs.map((cost) => table[cost]) };
}

/** @param {Spread} spread */
function topOf({ costs }) {
  return costs.at(-1) ?? 0;
}

/**
 * @param {Spread} spread
 * @param {number} cost
 */
function countAt({ costs, counts }, cost) {
  let low = 0;
  for (let high = costs.length; low < high;) {
    const middle = (low + high) >> 1;
    if (costs[middle] < cost) low = middle + 1;
    else high = middle;
  }
  return costs[low] === cost ? counts[low] : 0;
}

/**
 * Add a multiple of a spread, moved up by `shift`, as far as `top`.
 * @param {ByCost} table
 * @param {Spread} spread
 * @param {number} shift
 * @param {number} factor
 * @param {number} top
 */
function addTo(table, { costs, counts }, shift, factor, top) {
  for (let at = 0; at < costs.length && costs[at] + shift <= top; at++) {
    const cost = costs[at] + shift;
    table[cost] = (table[cost] || 0) + factor * counts[at];
  }
}

/**
 * The reverse of `addTo`: the spread gets its slopes, and that of the factor is returned.
 * @param {ByCost} table  The slopes of the sum.
 * @param {Spread} spread
 * @param {number} shift
 * @param {number} factor
 * @param {number} top
 */
function passBack(table, spread, shift, factor, top) {
  const { costs, counts } = spread;
  const slopes = (spread.slopes ??= new Float64Array(costs.length));
  let own = 0;
  for (let at = 0; at < costs.length && costs[at] + shift <= top; at++) {
    const slope = table[costs[at] + shift] || 0;
    slopes[at] += factor * slope;
    own += counts[at] * slope;
  }
  return own;
}

/**
 * @param {Narrowed} set  It has a solution within the limit.
 * @param {Float64Array} outside  As the set gives it.
 * @param {number} limit
 * @param {Float64Array} [weights]  By value.
 * @returns {Generator<void, (Counted & {highest: number}) | undefined>}  Nothing, if it is too much.
 */
export function* countWithin(set, outside, limit, weights) {
  const { diagram, least } = set;
  /** @type {Spread[]} */
  const spreads = new Array(diagram.root + 1);
  /** @type {{sum: Spread, terms: [Spread, number][], by?: Spread}[]} What each was made of. */
  const tape = [];
  /** @type {Map<number, Spread[]>} For an AND, the products of its first children. */
  const products = new Map();
  let [steps, held, turn] = [0, 0, STEPS_A_TURN];
  /** @type {(more: number) => boolean} */
  const isTurnOver = (more) => (steps += more) > turn && Boolean((turn = steps + STEPS_A_TURN));

  /**
   * The sum of some spreads, each moved up, and multiplied by its count in `by`.
   * @param {[Spread, number][]} terms
   * @param {number} room
   * @param {Spread} [by]
   */
  function* sumOf(terms, room, by) {
    const uses = terms.reduce((sum, [{ costs }]) => sum + costs.length, 0);
    const top = terms.reduce((most, [term, shift]) => Math.max(most, topOf(term) + shift), 0);
    const table = byCost(Math.min(top, room), uses);
    const effort = table instanceof Float64Array ? 1 : 100;
    if (steps + uses * effort > MOST_STEPS || held > MOST_TERMS) return undefined;
    for (const [at, [term, shift]] of terms.entries()) {
      addTo(table, term, shift, by?.counts[at] ?? 1, room);
      if (isTurnOver(term.costs.length * effort + 10)) yield;
    }
    const sum = spreadOf(table);
    held += sum.costs.length + terms.length + 20;
    tape.push({ sum, terms, by });
    if (isTurnOver(STEPS_OF_A_SPREAD + 10 * sum.costs.length)) yield;
    return sum;
  }

  /** @type {(count: number) => Spread} */
  const constant = (count) => ({ costs: Float64Array.of(0), counts: Float64Array.of(count) });
  for (let node = 0; node <= diagram.root; node++) {
    const room = limit - least[node] - outside[node];
    if (room < 0) continue;
    /** @type {Spread | undefined} */
    let spread;
    const children = [...diagram.children(node)].filter((child) => spreads[child]);
    if (node < diagram.values) spread = constant(weights?.[node] ?? 1);
    else if (diagram.kinds[node] === AND) {
      const chain = [(spread = spreads[children[0]] ?? constant(1))];
      for (const child of children.slice(1)) {
        /** @type {Spread[]} */
        const [few, many] = [spread, spreads[child]].sort(
          (a, b) => a.costs.length - b.costs.length,
        );
        /** @type {[Spread, number][]} */
        const terms = Array.from(few.costs, (cost) => [many, cost]);
        if (!(spread = yield* sumOf(terms, room, few))) return undefined;
        chain.push(spread);
      }
      products.set(node, chain);
    } else {
      /** @type {[Spread, number][]} */
      const terms = children.map((child) => [spreads[child], least[child] - least[node]]);
      if (!(spread = yield* sumOf(terms, room))) return undefined;
    }
    spreads[node] = spread;
  }

  const top = spreads[diagram.root];
  const whole = top.counts.reduce((sum, count) => sum + count, 0);
  if (!Number.isFinite(whole)) return undefined;
  top.slopes = top.counts.map(() => 1);
  for (const { sum, terms, by } of tape.toReversed()) {
    const table = byCost(topOf(sum), sum.costs.length * terms.length);
    sum.slopes?.forEach((slope, at) => (table[sum.costs[at]] = slope));
    if (by) by.slopes ??= new Float64Array(by.costs.length);
    for (const [at, [term, shift]] of terms.entries()) {
      const own = passBack(table, term, shift, by?.counts[at] ?? 1, topOf(sum));
      if (by?.slopes) by.slopes[at] += own;
      if (isTurnOver(term.costs.length * (table instanceof Float64Array ? 1 : 100) + 30)) yield;
    }
  }
  const tallies = new Float64Array(diagram.values).map((_, value) => {
    const { slopes, counts } = spreads[value] ?? {};
    return slopes ? slopes[0] * counts[0] : 0;
  });

  const draw = () => {
    /** @type {number[]} */
    const values = [];
    const todo = [[diagram.root, drawAmong([...top.costs], (cost) => countAt(top, cost))]];
    for (let item; (item = todo.pop());) {
      const node = item[0];
      let cost = item[1];
      const children = [...diagram.children(node)].filter((child) => spreads[child]);
      const chain = products.get(node);
      if (node < diagram.values) values[diagram.columns[node]] = node;
      else if (chain) {
        for (let at = children.length - 1; at >= 0; at--) {
          const own = spreads[children[at]];
          /** @type {(part: number) => number} */
          const weigh = (part) => countAt(own, part) * countAt(chain[at - 1], cost - part);
          const part = at ? drawAmong([...own.costs], weigh) : cost;
          todo.push([children[at], part]);
          cost -= part;
        }
      } else {
        const ways = children.map((child) => [child, cost - least[child] + least[node]]);
        todo.push(drawAmong(ways, ([child, part]) => countAt(spreads[child], part)));
      }
    }
    return diagram.positions(values);
  };
  const highest = set.lowest + topOf(top);
  return { count: BigInt(Math.round(whole)), whole, tallies, draw, highest };
}
