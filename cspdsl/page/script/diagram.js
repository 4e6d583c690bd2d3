// Exact answers from an AND/OR diagram, laid out as in docs/saved-sets.md. Children come before
// their parents, so each question is a loop over the nodes.

const LEAF = 0;
const AND = 1;

/**
 * @typedef {{column: number, from: number, to: number}} Choice  The positions `from` up to `to`.
 * @typedef {{words: number[], lengths: number[], root: number}} Nodes
 * @typedef {{size: bigint, cells: number[][]}} Bundle  For each column, its positions.
 */

/** The solutions of a diagram that meet some choices. */
export class Narrowed {
  /**
   * @param {Diagram} diagram
   * @param {Choice[]} choices
   */
  constructor(diagram, choices) {
    this.diagram = diagram;
    this.from = new Int32Array(diagram.sizes.length);
    this.to = Int32Array.from(diagram.sizes);
    for (const { column, from, to } of choices) {
      this.from[column] = from;
      this.to[column] = to;
    }
    /** By node, whether it has a solution. */
    this.alive = new Uint8Array(diagram.root + 1);
    const { words, starts, root } = diagram;
    for (let node = 0; node <= root; node++) {
      const kind = words[starts[node]];
      if (kind === LEAF) {
        this.alive[node] = this.leafSize(node) ? 1 : 0;
        continue;
      }
      const neutral = kind === AND ? 1 : 0;
      let at = starts[node] + 1;
      while (at < starts[node + 1] && this.alive[words[at]] === neutral) at++;
      this.alive[node] = at === starts[node + 1] ? neutral : 1 - neutral;
    }
    /** @type {bigint[] | undefined} */
    this.counted = undefined;
  }

  get isEmpty() {
    return !this.alive[this.diagram.root];
  }

  get count() {
    return this.counts()[this.diagram.root];
  }

  /**
   * Visit the runs of a leaf, cut down to the choices.
   * @param {number} node
   * @param {(from: number, to: number) => void} visit
   */
  runs(node, visit) {
    const { words, starts } = this.diagram;
    const column = words[starts[node] + 1];
    for (let at = starts[node] + 2; at < starts[node + 1]; at += 2) {
      const from = Math.max(words[at], this.from[column]);
      const to = Math.min(words[at + 1], this.to[column]);
      if (from < to) visit(from, to);
    }
  }

  /** @param {number} node */
  leafSize(node) {
    let size = 0;
    this.runs(node, (from, to) => (size += to - from));
    return size;
  }

  /**
   * What is left to pick from: the positions of a leaf, or the children of an OR.
   * @param {number} node
   */
  options(node) {
    /** @type {number[]} */
    const found = [];
    if (this.diagram.kind(node) === LEAF) {
      this.runs(node, (from, to) => {
        while (from < to) found.push(from++);
      });
    } else {
      for (const child of this.diagram.children(node)) if (this.alive[child]) found.push(child);
    }
    return found;
  }

  /** By node, its number of solutions. */
  counts() {
    return (this.counted ??= this.totals((leaf) => BigInt(this.leafSize(leaf))));
  }

  /**
   * By node, the sum over its bundles of the product of their leaves' weights.
   * @param {(leaf: number) => bigint} weigh
   * @returns {bigint[]}
   */
  totals(weigh) {
    const { words, starts, root } = this.diagram;
    const counts = new Array(root + 1).fill(0n);
    const isOne = new Uint8Array(root + 1); // most factors are, and BigInts are slow to compare
    for (let node = 0; node <= root; node++) {
      if (!this.alive[node]) continue;
      const kind = words[starts[node]];
      let count = kind === LEAF ? weigh(node) : kind === AND ? 1n : 0n;
      for (let at = starts[node] + 1; kind !== LEAF && at < starts[node + 1]; at++) {
        if (kind !== AND) count += counts[words[at]];
        else if (!isOne[words[at]]) count *= counts[words[at]];
      }
      counts[node] = count;
      isOne[node] = count === 1n ? 1 : 0;
    }
    return counts;
  }

  /** For each value of each column, how many solutions have it. */
  tallies() {
    const { words, starts, root, sizes } = this.diagram;
    const counts = this.counts();
    /** @type {bigint[]} How many solutions go through each node. */
    const through = new Array(root + 1).fill(0n);
    /** @type {bigint[][]} At first, the change from each position to the next. */
    const tallies = sizes.map((size) => new Array(size + 1).fill(0n));
    through[root] = counts[root];
    for (let node = root; node > 1; node--) {
      if (!through[node]) continue;
      const kind = words[starts[node]];
      const each = kind === AND ? through[node] : through[node] / counts[node];
      if (kind === LEAF) {
        const changes = tallies[words[starts[node] + 1]];
        this.runs(node, (from, to) => {
          changes[from] += each;
          changes[to] -= each;
        });
        continue;
      }
      for (let at = starts[node] + 1; at < starts[node + 1]; at++) {
        through[words[at]] += kind === AND ? each : each * counts[words[at]];
      }
    }
    for (const tally of tallies) {
      tally.pop();
      for (let at = 1; at < tally.length; at++) tally[at] += tally[at - 1];
    }
    return tallies;
  }

  /** For each value of each column, whether it has a solution once that column's choice goes. */
  reachable() {
    const { words, starts, root, sizes } = this.diagram;
    const found = sizes.map((size) => new Uint8Array(size));
    const wanted = new Uint8Array(root + 1); // all else on some way down to the node is alive
    wanted[root] = 1;
    for (let node = root; node > 1; node--) {
      if (!wanted[node]) continue;
      const first = starts[node] + 1;
      const end = starts[node + 1];
      const kind = words[first - 1];
      if (kind === LEAF) {
        for (let at = first + 1; at < end; at += 2) {
          found[words[first]].fill(1, words[at], words[at + 1]);
        }
        continue;
      }
      let dead = 0;
      for (let at = first; kind === AND && at < end; at++) dead += 1 - this.alive[words[at]];
      for (let at = first; dead < 2 && at < end; at++) {
        if (!dead || !this.alive[words[at]]) wanted[words[at]] = 1;
      }
    }
    return found;
  }
}

export class Diagram {
  /**
   * @param {Nodes} nodes
   * @param {number[]} sizes  Of each column's domain.
   */
  constructor({ words, lengths, root }, sizes) {
    this.words = Int32Array.from(words);
    this.starts = new Int32Array(lengths.length + 1);
    lengths.forEach((length, node) => (this.starts[node + 1] = this.starts[node] + length));
    this.root = root;
    this.sizes = sizes;
  }

  /** @param {number} node */
  kind(node) {
    return this.words[this.starts[node]];
  }

  /** @param {number} node */
  isLeaf(node) {
    return this.kind(node) === LEAF;
  }

  /** @param {number} node */
  isProduct(node) {
    return this.kind(node) === AND;
  }

  /** @param {number} leaf */
  column(leaf) {
    return this.words[this.starts[leaf] + 1];
  }

  /** @param {number} node */
  children(node) {
    return this.words.subarray(this.starts[node] + 1, this.starts[node + 1]);
  }

  /** @param {Choice[]} choices  At most one for each column. */
  narrow(choices) {
    return new Narrowed(this, choices);
  }
}
