// A set as an AND/OR circuit (a smooth d-DNNF), made from the diagram of docs/saved-sets.md.
// Each value of each column is a node, and children come before their parents. So each question
// is a loop up the nodes, and each question about all values one more loop down.

export const LEAF = 0; // a value, or an OR of values of one column
export const AND = 1;
const STRETCH = 4096; // nodes, which fit in the processor's cache

/** @typedef {{words: number[], lengths: number[], root: number}} Nodes */
/** @typedef {Iterable<[number, Uint8Array]>} Masks  For some columns, which values are allowed. */

/**
 * Each stretch of the nodes by height, and then by kind and number of children. In that order the
 * processor foresees the branches of a pass. Values keep their places.
 * @param {number[]} kinds
 * @param {number[]} starts
 * @param {number[]} kids
 * @param {number} values
 */
function alikeTogether(kinds, starts, kids, values) {
  const heights = new Int32Array(kinds.length);
  const keys = new Float64Array(kinds.length);
  const order = new Int32Array(kinds.length).map((_, node) => node);
  for (let node = values; node < kinds.length; node++) {
    for (let at = starts[node]; at < starts[node + 1]; at++) {
      heights[node] = Math.max(heights[node], heights[kids[at]] + 1);
    }
    const shape = kinds[node] * 32 + Math.min(starts[node + 1] - starts[node], 31);
    keys[node] = (heights[node] * 96 + shape) * STRETCH + ((node - values) % STRETCH);
  }
  for (let from = values; from < kinds.length; from += STRETCH) {
    const sorted = keys.subarray(from, from + STRETCH).sort();
    for (let at = 0; at < sorted.length; at++) order[from + at] = from + (sorted[at] % STRETCH);
  }
  return order;
}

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
      const kind = words[at];
      const items = words.slice(at + 1, (at += length));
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
    const order = alikeTogether(kinds, starts, kids, this.values);
    const places = new Int32Array(order.length);
    order.forEach((node, place) => (places[node] = place));
    this.root = places[made[root]];
    this.kinds = new Uint8Array(order.length).map((_, place) => kinds[order[place]]);
    this.columns = order.map((node) => columns[node]);
    this.starts = new Int32Array(starts.length);
    this.kids = new Int32Array(kids.length);
    for (let place = 0, end = 0; place < order.length; this.starts[++place] = end) {
      const node = order[place];
      for (let at = starts[node]; at < starts[node + 1]; at++) this.kids[end++] = places[kids[at]];
    }
    /** The nodes that are not values. */
    this.inner = order.map((_, place) => place).subarray(this.values);
    /** For a pass that keeps nothing by node: fresh memory costs as much as the pass. */
    this.scratch = new Float64Array(kinds.length);
    /** @type {ArrayBuffer[]} For the same reason, what sets have released. */
    this.spare = [];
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

/**
 * The least cost of a solution. That of each value and of some nodes is put into `least`.
 * @param {Diagram} diagram
 * @param {Masks} masks
 * @param {Float64Array | undefined} costs
 * @param {Int32Array} nodes
 * @param {Float64Array} least
 */
function lowestOf({ kinds, starts, kids, values, bases, root }, masks, costs, nodes, least) {
  if (costs) least.set(costs);
  else least.fill(0, 0, values);
  for (const [column, mask] of masks) {
    for (let at = 0; at < mask.length; at++) if (!mask[at]) least[bases[column] + at] = Infinity;
  }
  passUp(kinds, starts, kids, nodes, least);
  return least[root];
}

/**
 * @param {Uint8Array} kinds
 * @param {Int32Array} starts
 * @param {Int32Array} kids
 * @param {Int32Array} nodes
 * @param {Float64Array} least
 */
function passUp(kinds, starts, kids, nodes, least) {
  for (let place = 0; place < nodes.length; place++) {
    const node = nodes[place];
    const end = starts[node + 1];
    let cost = 0;
    if (kinds[node] === AND) for (let at = starts[node]; at < end; at++) cost += least[kids[at]];
    else {
      cost = Infinity;
      for (let at = starts[node]; at < end; at++)
        if (least[kids[at]] < cost) cost = least[kids[at]];
    }
    least[node] = cost;
  }
}

/**
 * @param {Diagram} diagram
 * @param {Float64Array} least
 * @param {Float64Array} rest
 * @param {Int32Array} used  It is filled from the end, and the first place is returned.
 * @param {boolean} isFree  Whether there are no costs, so that nothing needs comparing.
 * @param {boolean} isAll  Whether to go on through nodes that have no solution.
 */
function passDown({ kinds, starts, kids, values, root }, least, rest, used, isFree, isAll) {
  let first = used.length;
  for (let node = root; node >= values; node--) {
    let own = rest[node];
    if (own === Infinity) continue;
    const end = starts[node + 1];
    if (least[node] < Infinity) used[--first] = node;
    else if (!isAll) continue;
    if (isFree && (kinds[node] !== AND || least[node] === 0)) {
      for (let at = starts[node]; at < end; at++) rest[kids[at]] = 0;
    } else if (kinds[node] !== AND) {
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
  return first;
}

/** The solutions of a diagram that have only allowed values, and what they cost at least. */
export class Narrowed {
  /** @type {Int32Array | undefined} */
  #used;
  /** @type {ArrayBuffer[]} */
  #held = [];

  /**
   * @param {Diagram} diagram
   * @param {Masks} masks
   * @param {Float64Array} [costs]  By value.
   */
  constructor(diagram, masks, costs) {
    this.diagram = diagram;
    this.costs = costs;
    /** By node. It is infinite where there is no solution. */
    this.least = new Float64Array(this.memory());
    this.lowest = lowestOf(diagram, masks, costs, diagram.inner, this.least);
    this.isEmpty = this.lowest === Infinity;
  }

  /** A double for each node, with anything in it. It lasts as long as this set. */
  memory() {
    const { spare, scratch } = this.diagram;
    const buffer = spare.pop() ?? new ArrayBuffer(scratch.byteLength);
    this.#held.push(buffer);
    return buffer;
  }

  /** Hand the memory to later sets. Nothing by node may be read afterwards, also in a tally. */
  release() {
    this.diagram.spare.push(...this.#held.splice(0));
    return this;
  }

  /**
   * The nodes above the values that some solution passes, children first. Other passes need no more.
   * @returns {Int32Array}
   */
  get used() {
    if (!this.#used) this.outside(0);
    return this.#used ?? this.diagram.inner;
  }

  /**
   * The least cost under masks that allow no more than this set's.
   * @returns {(masks: Masks) => number}
   */
  narrower() {
    const least = new Float64Array(this.memory());
    least.set(this.least);
    return (masks) => lowestOf(this.diagram, masks, this.costs, this.used, least);
  }

  /**
   * By node, the least cost of the rest of a solution through it. For a value, that takes no
   * notice of what its own column allows.
   * @param {number} wanted  How many nodes, from the first.
   */
  outside(wanted = this.diagram.values) {
    const { diagram, least } = this;
    const rest = diagram.scratch.fill(Infinity);
    const used = new Int32Array(this.memory(), 0, diagram.inner.length);
    rest[diagram.root] = 0;
    this.#used = used.subarray(passDown(diagram, least, rest, used, !this.costs, wanted > 0));
    return rest.slice(0, wanted);
  }

  /** The greatest cost of a solution. */
  highest() {
    const { used } = this;
    const { kinds, starts, kids, root, scratch: most } = this.diagram;
    most.set(this.least);
    for (let place = 0; place < used.length; place++) {
      const node = used[place];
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
