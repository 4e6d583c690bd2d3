// The questions that pick solutions out of a narrowed set, or choices out of a conflict.

import { AND, LEAF } from "./diagram.js";

/** @import {Narrowed} from "./diagram.js" */
/** @import {Tally} from "./counting.js" */

/** @typedef {{size: bigint, cells: number[][]}} Bundle  For each column, its positions. */

/**
 * The allowed values below a leaf.
 * @param {Narrowed} set
 * @param {number} leaf
 * @returns {number[]}
 */
function valuesBelow(set, leaf) {
  return leaf < set.diagram.values ? [leaf] : set.options(leaf).flatMap((n) => valuesBelow(set, n));
}

/**
 * Up to `most` bundles, the largest first. Each is an earlier one with one more detour from the
 * largest child, at a later OR than its other detours, so none is met twice.
 * @param {Tally} tally
 * @param {number} most
 */
export function largestBundles({ set, sizes }, most) {
  const { diagram } = set;
  const { kinds, starts, kids, values } = diagram;
  const { used } = set;
  const largest = diagram.scratch.fill(-Infinity); // as logarithms
  const best = new Int32Array(set.memory());
  for (let value = 0; value < values; value++) if (sizes[value]) largest[value] = 0;
  for (let place = 0; place < used.length; place++) {
    const node = used[place];
    if (kinds[node] === LEAF) {
      largest[node] = Math.log(sizes[node]);
      continue;
    }
    if (kinds[node] === AND) largest[node] = 0;
    for (let at = starts[node]; at < starts[node + 1]; at++) {
      if (kinds[node] === AND) largest[node] += largest[kids[at]];
      else if (largest[kids[at]] > largest[node]) {
        largest[node] = largest[kids[at]];
        best[node] = kids[at];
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
    const leaves = diagram.descend((node) => {
      const fork = taken.length;
      for (const child of fork > offer.fork ? set.options(node) : []) {
        const loss = offer.loss + largest[node] - largest[child];
        if (child !== best[node]) offers.push({ loss, taken, fork, child });
      }
      const detour = fork < offer.fork ? offer.taken[fork] : offer.child;
      taken.push(fork > offer.fork ? best[node] : detour);
      return taken[fork];
    }, false);
    const size = leaves.reduce((product, leaf) => product * BigInt(sizes[leaf]), 1n);
    const cells = leaves.map((leaf, column) =>
      valuesBelow(set, leaf).map((value) => value - diagram.bases[column]),
    );
    bundles.push({ size, cells });
  }
  return bundles;
}

/**
 * Every solution within a limit, as positions. The same array is yielded each time.
 * @param {Narrowed} set
 * @param {number} limit
 */
export function* everySolution(set, limit) {
  /** @typedef {{node: number, next: Todo} | null} Todo */
  const { diagram, least } = set;
  const row = diagram.sizes.map(() => 0);
  /** @type {{node: number, options: number[], at: number, rest: Todo, room: number}[]} */
  const forks = [];
  let room = limit - set.lowest;
  if (set.isEmpty || room < 0) return;
  /** @type {Todo} */
  let todo = { node: diagram.root, next: null };
  for (;;) {
    while (todo) {
      /** @type {number} */
      const node = todo.node;
      todo = todo.next;
      if (node < diagram.values) {
        row[diagram.columns[node]] = node - diagram.bases[diagram.columns[node]];
      } else if (diagram.kinds[node] === AND) {
        for (const child of diagram.children(node).toReversed()) todo = { node: child, next: todo };
      } else {
        const options = set.options(node).filter((child) => least[child] - least[node] <= room);
        if (options.length > 1) forks.push({ node, options, at: 0, rest: todo, room });
        room -= least[options[0]] - least[node];
        todo = { node: options[0], next: todo };
      }
    }
    yield row;
    const fork = forks.at(-1);
    if (!fork) return;
    const child = fork.options[++fork.at];
    room = fork.room - (least[child] - least[fork.node]);
    todo = { node: child, next: fork.rest };
    if (fork.at === fork.options.length - 1) forks.pop();
  }
}

/**
 * Those of `items` that are impossible together with `given`, of which none can be spared.
 * This is Junker's QuickXplain, which halves the items and so needs few passes.
 * @template Item
 * @param {(items: Item[]) => boolean} isPossible
 * @param {Item[]} given
 * @param {Item[]} items
 * @returns {Item[]}
 */
export function culprits(isPossible, given, items) {
  if (!isPossible(given)) return [];
  if (items.length < 2) return items;
  const early = items.slice(0, items.length >> 1);
  const late = culprits(isPossible, [...given, ...early], items.slice(early.length));
  return [...culprits(isPossible, [...given, ...late], early), ...late];
}

/**
 * Those of `items` that can stay beside `given`. The later ones are kept first.
 * @template Item
 * @param {(items: Item[]) => boolean} isPossible
 * @param {Item[]} given
 * @param {Item[]} items
 * @returns {Item[]}
 */
export function compatible(isPossible, given, items) {
  if (isPossible([...given, ...items])) return items;
  if (items.length < 2) return [];
  const late = compatible(isPossible, given, items.slice(items.length >> 1));
  return [
    ...compatible(isPossible, [...given, ...late], items.slice(0, items.length >> 1)),
    ...late,
  ];
}
