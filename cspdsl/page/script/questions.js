// The questions that pick solutions out of a narrowed set, or choices out of a conflict.

/** @import {Bundle, Choice, Diagram, Narrowed} from "./diagram.js" */

/**
 * One bundle's leaves, found by taking one child at each OR, always in the same order.
 * @param {Narrowed} set
 * @param {(node: number) => number} pick
 */
function leavesBelow({ diagram }, pick) {
  const leaves = [];
  const todo = [diagram.root];
  for (let node; (node = todo.pop()) !== undefined;) {
    if (diagram.isLeaf(node)) leaves[diagram.column(node)] = node;
    else if (diagram.isProduct(node)) for (const child of diagram.children(node)) todo.push(child);
    else todo.push(pick(node));
  }
  return leaves;
}

/** @param {bigint} bound */
function randomBelow(bound) {
  // With 128 bits to spare, the remainder's bias is beyond any notice.
  let number = 0n;
  for (let bits = bound.toString(16).length * 4 + 128; bits > 0; bits -= 32) {
    number = (number << 32n) | BigInt(Math.floor(Math.random() * 2 ** 32));
  }
  return number % bound;
}

/**
 * @param {number[]} options
 * @param {(option: number) => bigint} weigh
 * @param {bigint} total
 */
function drawAmong(options, weigh, total) {
  let at = 0;
  for (let index = randomBelow(total); index >= weigh(options[at]); at++) {
    index -= weigh(options[at]);
  }
  return options[at];
}

/**
 * A solution of a set that has one, each as likely as the product of its values' weights.
 * @param {Narrowed} set
 * @param {Map<number, bigint[]>} [weights]  By column and position. Other columns weigh 1.
 */
export function randomSolution(set, weights) {
  const counts = set.counts();
  /** @param {number} leaf */
  const tableOf = (leaf) => weights?.get(set.diagram.column(leaf));
  /** @param {number} leaf */
  const weigh = (leaf) => {
    const table = tableOf(leaf);
    return table ? set.options(leaf).reduce((sum, at) => sum + table[at], 0n) : counts[leaf];
  };
  const totals = weights ? set.totals(weigh) : counts;
  const leaves = leavesBelow(set, (node) =>
    drawAmong(set.options(node), (child) => totals[child], totals[node]),
  );
  return leaves.map((leaf) => {
    const [options, table] = [set.options(leaf), tableOf(leaf)];
    if (table) return drawAmong(options, (at) => table[at], totals[leaf]);
    return options[Math.floor(Math.random() * options.length)];
  });
}

/**
 * Up to `most` bundles, the largest first. Each is an earlier one with one more detour from the
 * largest child, at a later OR than its other detours, so none is met twice.
 * @param {Narrowed} set
 * @param {number} most
 */
export function largestBundles(set, most) {
  const { words, starts, root } = set.diagram;
  const counts = set.counts();
  const largest = new Float64Array(root + 1).fill(-Infinity); // as logarithms
  const best = new Int32Array(root + 1);
  for (let node = 1; node <= root; node++) {
    if (!set.alive[node]) continue;
    if (set.diagram.isLeaf(node)) {
      largest[node] = Math.log(Number(counts[node]));
      continue;
    }
    const isProduct = set.diagram.isProduct(node);
    if (isProduct) largest[node] = 0;
    for (let at = starts[node] + 1; at < starts[node + 1]; at++) {
      if (isProduct) largest[node] += largest[words[at]];
      else if (largest[words[at]] > largest[node]) {
        largest[node] = largest[words[at]];
        best[node] = words[at];
      }
    }
  }

  /** @type {Bundle[]} */
  const bundles = [];
  /** @type {{loss: number, taken: number[], fork: number, child: number}[]} */
  const offers = set.isEmpty ? [] : [{ loss: 0, taken: [], fork: -1, child: 0 }];
  while (offers.length && bundles.length < most) {
    const least = offers.reduce((at, { loss }, other) => (loss < offers[at].loss ? other : at), 0);
    const [offer] = offers.splice(least, 1);
    /** @type {number[]} */
    const taken = [];
    const leaves = leavesBelow(set, (node) => {
      const fork = taken.length;
      for (const child of fork > offer.fork ? set.options(node) : []) {
        const loss = offer.loss + largest[node] - largest[child];
        if (child !== best[node]) offers.push({ loss, taken, fork, child });
      }
      const detour = fork < offer.fork ? offer.taken[fork] : offer.child;
      taken.push(fork > offer.fork ? best[node] : detour);
      return taken[fork];
    });
    const size = leaves.reduce((product, leaf) => product * counts[leaf], 1n);
    bundles.push({ size, cells: leaves.map((leaf) => set.options(leaf)) });
  }
  return bundles;
}

/**
 * The least and the greatest sum of costs in a set that has a solution, and one with the least.
 * @param {Narrowed} set
 * @param {Map<number, bigint[]>} costs  By column and position. Other columns cost nothing.
 */
export function extremes(set, costs) {
  const { diagram } = set;
  const least = new Array(diagram.root + 1).fill(0n);
  const most = new Array(diagram.root + 1).fill(0n);
  const cheapest = new Int32Array(diagram.root + 1); // an OR's child, or a leaf's position
  for (let node = 2; node <= diagram.root; node++) {
    if (!set.alive[node]) continue;
    if (diagram.isProduct(node)) {
      for (const child of diagram.children(node)) {
        if (least[child]) least[node] += least[child];
        if (most[child]) most[node] += most[child];
      }
      continue;
    }
    const isLeaf = diagram.isLeaf(node);
    const own = isLeaf ? costs.get(diagram.column(node)) : undefined;
    set.options(node).forEach((option, at) => {
      const low = isLeaf ? (own?.[option] ?? 0n) : least[option];
      const high = isLeaf ? low : most[option];
      if (!at || high > most[node]) most[node] = high;
      if (!at || low < least[node]) {
        least[node] = low;
        cheapest[node] = option;
      }
    });
  }
  const solution = leavesBelow(set, (node) => cheapest[node]).map((leaf) => cheapest[leaf]);
  return { least: least[diagram.root], most: most[diagram.root], solution };
}

/**
 * Every solution, as positions. The same array is yielded each time.
 * @param {Narrowed} set
 */
export function* everySolution(set) {
  /** @typedef {{node: number, next: Todo} | null} Todo */
  const { diagram } = set;
  const row = diagram.sizes.map(() => 0);
  /** @type {{node: number, options: number[], at: number, rest: Todo}[]} */
  const forks = [];
  /** @type {(node: number, option: number, rest: Todo) => Todo} */
  const take = (node, option, rest) => {
    if (!diagram.isLeaf(node)) return { node: option, next: rest };
    row[diagram.column(node)] = option;
    return rest;
  };
  if (set.isEmpty) return;
  /** @type {Todo} */
  let todo = { node: diagram.root, next: null };
  for (;;) {
    while (todo) {
      /** @type {number} */
      const node = todo.node;
      todo = todo.next;
      if (diagram.isProduct(node)) {
        for (const child of diagram.children(node).toReversed()) todo = { node: child, next: todo };
        continue;
      }
      const options = set.options(node);
      if (options.length > 1) forks.push({ node, options, at: 0, rest: todo });
      todo = take(node, options[0], todo);
    }
    yield row;
    const fork = forks.at(-1);
    if (!fork) return;
    todo = take(fork.node, fork.options[++fork.at], fork.rest);
    if (fork.at === fork.options.length - 1) forks.pop();
  }
}

/**
 * Those of `choices` that leave no solution together with `given`, of which none can be spared.
 * This is Junker's QuickXplain, which halves the choices and so needs few passes.
 * @param {Diagram} diagram
 * @param {Choice[]} given
 * @param {Choice[]} choices
 * @returns {Choice[]}
 */
export function culprits(diagram, given, choices) {
  if (diagram.narrow(given).isEmpty) return [];
  if (choices.length < 2) return choices;
  const early = choices.slice(0, choices.length >> 1);
  const late = culprits(diagram, [...given, ...early], choices.slice(early.length));
  return [...culprits(diagram, [...given, ...late], early), ...late];
}

/**
 * Those of `choices` that can stay beside `given`. The later ones are kept first.
 * @param {Diagram} diagram
 * @param {Choice[]} given
 * @param {Choice[]} choices
 * @returns {Choice[]}
 */
export function compatible(diagram, given, choices) {
  if (!diagram.narrow([...given, ...choices]).isEmpty) return choices;
  if (choices.length < 2) return [];
  const late = compatible(diagram, given, choices.slice(choices.length >> 1));
  return [
    ...compatible(diagram, [...given, ...late], choices.slice(0, choices.length >> 1)),
    ...late,
  ];
}
