// A set as an AND/OR circuit (a smooth d-DNNF), made from the diagram of docs/saved-sets.md.
// Each value of each column is a node, and children come before their parents. So each question
// is a loop up the nodes, and each question about all values one more loop down.

export const LEAF = 0; // a value, or an OR of values of one column
export const AND = 1;

/** @typedef {{words: number[], lengths: number[], root: number}} Nodes */

export class Diagram {
  /**
   * @param {Nodes} nodes
   * @param {number[]} sizes  Of each column's domain.
   */
  constructor({ words, lengths, root }, sizes) {
    this.sizes = sizes;
    /** Each column's first value. */
    this.bases = [0];
    for (const size of sizes) this.bases.push(this.bases[this.bases.length - 1] + size);
    this.values = this.bases[sizes.length];
    const columns = sizes.flatMap((size, column) => new Array(size).fill(column));
    const kinds = columns.map(() => LEAF);
    const starts = [0, ...columns.map(() => 0)];
    /** @type {number[]} */
    const kids = [];
    /** @type {(kind: number, column: number, children: number[]) => number} */
    const add = (kind, column, children) => {
      for (const child of children) kids.push(child);
      starts.push(kids.length);
      columns.push(column);
      return kinds.push(kind) - 1;
    };
    // A run is made of aligned blocks, as in a segment tree, so that a long one costs little.
    /** @type {Map<number, number>} */
    const blocks = new Map();
    /** @type {(column: number, from: number, size: number) => number} */
    const block = (column, from, size) => {
      const value = this.bases[column] + from;
      if (size === 1) return value;
      const [key, half] = [value + size / 2, size / 2];
      if (!blocks.has(key)) {
        const halves = [block(column, from, half), block(column, from + half, half)];
        blocks.set(key, add(LEAF, column, halves));
      }
      return blocks.get(key) ?? 0;
    };
    /** @type {number[]} */
    const made = [];
    let at = 0;
    for (const length of lengths) {
      const [kind, ...items] = words.slice(at, (at += length));
      const column = kind === LEAF ? items[0] : -1;
      const children = kind === LEAF ? [] : items.map((child) => made[child]);
      for (let run = 1; kind === LEAF && run < items.length; run += 2) {
        for (let from = items[run], size; from < items[run + 1]; from += size) {
          size = Math.min(from & -from || Infinity, 2 ** (31 - Math.clz32(items[run + 1] - from)));
          children.push(block(column, from, size));
        }
      }
      made.push(children.length === 1 ? children[0] : add(kind, column, children));
    }
    this.root = made[root];
    this.kinds = Uint8Array.from(kinds);
    this.columns = Int32Array.from(columns);
    this.starts = Int32Array.from(starts);
    this.kids = Int32Array.from(kids);
    /** For a pass that keeps nothing by node: fresh memory costs as much as the pass. */
    this.scratch = new Float64Array(kinds.length);
  }

  /** @param {number} node */
  children(node) {
    return this.kids.subarray(this.starts[node], this.starts[node + 1]);
  }

  /**
   * A number for each value.
   * @param {[number, ArrayLike<number>][]} tables  For some columns.
   * @param {number} usual
   */
  perValue(tables, usual) {
    const numbers = new Float64Array(this.values).fill(usual);
    for (const [column, table] of tables) numbers.set(table, this.bases[column]);
    return numbers;
  }

  /**
   * The nodes at which a way down ends, by column.
   * @param {(node: number) => number} pick  A child of an OR.
   * @param {boolean} toValues  Otherwise it ends at leaves.
   */
  descend(pick, toValues) {
    /** @type {number[]} */
    const ends = [];
    const todo = [this.root];
    for (let node; (node = todo.pop()) !== undefined;) {
      if (toValues ? node < this.values : this.kinds[node] === LEAF) {
        ends[this.columns[node]] = node;
      } else if (this.kinds[node] !== AND) todo.push(pick(node));
      else for (const child of this.children(node)) todo.push(child);
    }
    return ends;
  }

  /** @param {number[]} values  One of each column. */
  positions(values) {
    return values.map((value, column) => value - this.bases[column]);
  }
}

/** The solutions of a diagram that have only allowed values, and what they cost at least. */
export class Narrowed {
  /**
   * @param {Diagram} diagram
   * @param {Iterable<[number, Uint8Array]>} masks  For some columns, which values are allowed.
   * @param {Float64Array} [costs]  By value.
   */
  constructor(diagram, masks, costs) {
    const { kinds, starts, kids, values, bases } = diagram;
    this.diagram = diagram;
    this.costs = costs;
    /** By node. It is infinite where there is no solution. */
    const least = (this.least = new Float64Array(kinds.length));
    if (costs) least.set(costs);
    for (const [column, mask] of masks) {
      for (let at = 0; at < mask.length; at++) if (!mask[at]) least[bases[column] + at] = Infinity;
    }
    for (let node = values; node < kinds.length; node++) {
      const end = starts[node + 1];
      let cost = 0;
      if (kinds[node] === AND) {
        for (let at = starts[node]; at < end && cost < Infinity; at++) cost += least[kids[at]];
      } else {
        cost = Infinity;
        for (let at = starts[node]; at < end && cost > 0; at++) {
          if (least[kids[at]] < cost) cost = least[kids[at]];
        }
      }
      least[node] = cost;
    }
    this.lowest = least[diagram.root];
    this.isEmpty = this.lowest === Infinity;
  }

  /**
   * By node, the least cost of the rest of a solution through it. For a value, that takes no
   * notice of what its own column allows.
   */
  outside() {
    const { kinds, starts, kids, values, root } = this.diagram;
    const { least } = this;
    const rest = new Float64Array(kinds.length).fill(Infinity);
    rest[root] = 0;
    for (let node = root; node >= values; node--) {
      let own = rest[node];
      if (own === Infinity) continue;
      const end = starts[node + 1];
      if (kinds[node] !== AND) {
        for (let at = starts[node]; at < end; at++) if (own < rest[kids[at]]) rest[kids[at]] = own;
      } else if (least[node] < Infinity) {
        own += least[node];
        for (let at = starts[node]; at < end; at++) {
          const cost = own - least[kids[at]];
          if (cost < rest[kids[at]]) rest[kids[at]] = cost;
        }
      } else {
        let dead = -1;
        for (let at = starts[node]; at < end; at++) {
          if (dead < 0 && least[kids[at]] === Infinity) dead = kids[at];
          else own += least[kids[at]];
        }
        if (own < rest[dead]) rest[dead] = own;
      }
    }
    return rest;
  }

  /** The greatest cost of a solution. */
  highest() {
    const { kinds, starts, kids, values, root } = this.diagram;
    const most = this.diagram.scratch;
    most.set(this.least);
    for (let node = values; node <= root; node++) {
      if (most[node] === Infinity) continue;
      const end = starts[node + 1];
      let cost = 0;
      if (kinds[node] === AND) for (let at = starts[node]; at < end; at++) cost += most[kids[at]];
      else {
        for (let at = starts[node]; at < end; at++) {
          if (most[kids[at]] > cost && most[kids[at]] < Infinity) cost = most[kids[at]];
        }
      }
      most[node] = cost;
    }
    return most[root];
  }

  /** A solution of the least cost. */
  cheapest() {
    const { diagram, least } = this;
    /** @type {(node: number) => number} */
    const pick = (node) => diagram.children(node).find((kid) => least[kid] === least[node]) ?? 0;
    return diagram.positions(diagram.descend(pick, true));
  }

  /**
   * The children that have a solution.
   * @param {number} node
   */
  options(node) {
    return [...this.diagram.children(node)].filter((child) => this.least[child] < Infinity);
  }
}
