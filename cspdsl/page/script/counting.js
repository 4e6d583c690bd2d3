// How many solutions a set has, or how much they weigh: in all, with each value, and to draw one.

import { AND } from "./diagram.js";

/** @import {Diagram, Narrowed} from "./diagram.js" */

/**
 * @typedef {object} Counted
 * @property {bigint} count  Beyond 2⁵³, only its first digits are right.
 * @property {number} whole  The count, in the units of `tallies`.
 * @property {Float64Array} tallies  By value. They are exact while the count is.
 * @property {() => number[]} draw  A random solution.
 */

const LARGE = 2 ** 256;
const SMALL = 2 ** -256;

/**
 * One of some items, each as likely as its weight.
 * @template Item
 * @param {Item[]} items
 * @param {(item: Item) => number} weigh
 */
export function drawAmong(items, weigh) {
  const weights = items.map(weigh);
  let left = Math.random() * weights.reduce((sum, weight) => sum + weight, 0);
  const at = weights.findIndex((weight) => (left -= weight) < 0);
  return items[at < 0 ? weights.findLastIndex(Boolean) : at];
}

// Each loop is a function of its own, which the browser compiles early and then leaves alone.

/**
 * @param {number} values
 * @param {Float64Array} least
 * @param {Float64Array | undefined} weights
 * @param {Float64Array} sizes
 */
function weighValues(values, least, weights, sizes) {
  for (let at = 0; at < values; at++) if (least[at] < Infinity) sizes[at] = weights?.[at] ?? 1;
}

/**
 * Count some nodes until one needs a power, and return how many that was. Most sets need none.
 * @param {Diagram} diagram
 * @param {Int32Array} nodes
 * @param {Float64Array} sizes
 */
function countPlainly({ kinds, starts, kids }, nodes, sizes) {
  let place = 0;
  for (; place < nodes.length; place++) {
    const node = nodes[place];
    const end = starts[node + 1];
    let size = kinds[node] === AND ? 1 : 0;
    if (size) for (let at = starts[node]; at < end; at++) size *= sizes[kids[at]];
    else for (let at = starts[node]; at < end; at++) size += sizes[kids[at]];
    if (!(size >= SMALL && size <= LARGE)) break;
    sizes[node] = size;
  }
  return place;
}

/**
 * @param {Diagram} diagram
 * @param {Int32Array} nodes
 * @param {Float64Array} sizes
 * @param {Int32Array} powers
 */
function countWithPowers({ kinds, starts, kids }, nodes, sizes, powers) {
  for (let place = 0; place < nodes.length; place++) {
    const node = nodes[place];
    const end = starts[node + 1];
    let size = 0;
    let power = 0;
    if (kinds[node] === AND) {
      size = 1;
      for (let at = starts[node]; at < end; at++) {
        size *= sizes[kids[at]];
        power += powers[kids[at]];
        for (; size > LARGE; power++) size /= LARGE;
        for (; size && size < SMALL; power--) size *= LARGE;
      }
    } else {
      for (let at = starts[node]; at < end; at++) {
        const kid = kids[at];
        if (powers[kid] === power) size += sizes[kid];
        else if (!sizes[kid]) continue;
        else if (size && powers[kid] < power) size += sizes[kid] * LARGE ** (powers[kid] - power);
        else {
          size = (size && size * LARGE ** (power - powers[kid])) + sizes[kid];
          power = powers[kid];
        }
      }
    }
    sizes[node] = size;
    powers[node] = power;
  }
}

/**
 * @param {Diagram} diagram
 * @param {Int32Array} nodes
 * @param {Tally} tally
 * @param {Float64Array} through  By node, how much of the whole goes through it.
 */
function shareOut({ kinds, starts, kids }, nodes, tally, through) {
  const { sizes, powers } = tally;
  for (let place = nodes.length - 1; place >= 0; place--) {
    const node = nodes[place];
    const own = through[node];
    if (own === 0) continue;
    const end = starts[node + 1];
    if (kinds[node] === AND) {
      for (let at = starts[node]; at < end; at++) through[kids[at]] += own;
      continue;
    }
    const each = own / sizes[node];
    const power = powers[node];
    for (let at = starts[node]; at < end; at++) {
      const kid = kids[at];
      through[kid] += each * (powers[kid] === power ? sizes[kid] : tally.relative(kid, node));
    }
  }
}

/** Doubles are many times quicker than BigInts. Each has a power of LARGE, so none overflows. */
export class Tally {
  /**
   * @param {Narrowed} set
   * @param {Float64Array} [weights]  By value.
   */
  constructor(set, weights) {
    const { diagram, least, used } = set;
    const { kinds, values, root } = diagram;
    this.set = set;
    const sizes = (this.sizes = new Float64Array(set.memory()).fill(0));
    const powers = (this.powers = new Int32Array(set.memory(), 0, kinds.length).fill(0));
    weighValues(values, least, weights, sizes);
    countWithPowers(diagram, used.subarray(countPlainly(diagram, used, sizes)), sizes, powers);
    this.whole = sizes[root];
    const shift = BigInt(256 * powers[root] - (powers[root] ? 64 : 0));
    this.count = BigInt(Math.round(this.whole * (powers[root] ? 2 ** 64 : 1))) << shift;
    const through = diagram.scratch.fill(0);
    through[root] = this.whole;
    shareOut(diagram, used, this, through);
    this.tallies = through.slice(0, values);
  }

  /**
   * A child's size, in the units of its parent's.
   * @param {number} child
   * @param {number} node
   */
  relative(child, node) {
    const size = this.sizes[child];
    return size && size * LARGE ** (this.powers[child] - this.powers[node]);
  }

  draw() {
    const { diagram } = this.set;
    /** @type {(node: number) => number} */
    const pick = (node) => drawAmong(this.set.options(node), (kid) => this.relative(kid, node));
    return diagram.positions(diagram.descend(pick, true));
  }

  /** Every digit of a count without weights. */
  exactly() {
    const { kinds, starts, kids, root } = this.set.diagram;
    const { sizes, powers } = this;
    if (this.count <= Number.MAX_SAFE_INTEGER) return this.count;
    /** @type {bigint[]} Only for the nodes that a double cannot count. */
    const large = new Array(root + 1);
    for (const node of this.set.used) {
      if (!powers[node] && sizes[node] <= Number.MAX_SAFE_INTEGER) continue;
      let count = kinds[node] === AND ? 1n : 0n;
      for (let at = starts[node]; at < starts[node + 1]; at++) {
        const kid = kids[at];
        if (kinds[node] !== AND) count += large[kid] ?? BigInt(sizes[kid]);
        else if (large[kid] || sizes[kid] !== 1) count *= large[kid] ?? BigInt(sizes[kid]);
      }
      large[node] = count;
    }
    return large[root] ?? BigInt(sizes[root]);
  }
}
