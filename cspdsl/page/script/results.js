// What is left, as solutions, as bundles and as a file.

import { everySolution } from "./questions.js";
import { brief, button, element, grouped } from "./text.js";

/** @import {Bundle, Narrowed} from "./diagram.js" */
/** @import {Column, Domain} from "./choices.js" */

const FEW_LINES = 16;
const MORE_LINES = 300;
const VALUES_IN_CELL = 6;
const CSV_ROWS = 100_000;
const CSV_CELLS = 5_000_000;

/**
 * Fill `parent` with the first few items, and a button for more.
 * @template Item
 * @param {HTMLElement} parent
 * @param {Item[]} items
 * @param {(item: Item) => HTMLElement} draw
 * @returns {HTMLElement}  The button, which is hidden once it has nothing to add.
 */
function gradually(parent, items, draw) {
  let shown = 0;
  /** @param {number} count */
  const add = (count) => {
    parent.append(...items.slice(shown, (shown += count)).map(draw));
    more.textContent = `${grouped(items.length - shown)} more`;
    more.hidden = shown >= items.length;
  };
  const more = button("more", () => add(MORE_LINES));
  add(FEW_LINES);
  return more;
}

/**
 * Among many Booleans, only those that hold are named, and the undecided ones come first.
 * @param {Column[]} columns
 * @param {number[]} solution
 * @param {boolean[]} decided  By column, whether every solution has the same value.
 */
export function solutionView(columns, solution, decided) {
  /** @type {(place: number) => boolean} */
  const isBoolean = (place) => columns[place].domain.kind === "boolean";
  let places = [...columns.keys()];
  const isTerse = places.filter(isBoolean).length > FEW_LINES;
  if (isTerse) {
    places = places.filter((place) => solution[place] || !isBoolean(place));
    places.sort((a, b) => Number(decided[a]) - Number(decided[b]));
  }
  const list = element("ul", "solution");
  const more = gradually(list, places, (place) => {
    const { name, domain } = columns[place];
    if (isTerse && isBoolean(place)) return element("li", "", name);
    return element(
      "li",
      "",
      element("span", "quiet", name),
      " ",
      cellText(domain, [solution[place]]),
    );
  });
  return isTerse ? [list, more, element("p", "quiet", "What is not named is off.")] : [list, more];
}

/**
 * @param {Domain} domain
 * @param {number[]} positions
 */
function cellText({ kind, labels, isWhole }, positions) {
  if (kind === "boolean") return positions.length > 1 ? "either" : ["no", "yes"][positions[0]];
  if (isWhole && positions.length === labels.length && labels.length > 1) return "any";
  const items = [];
  for (let at = 0; at < positions.length; at++) {
    let last = at;
    while (kind === "numbers" && positions[last + 1] === positions[last] + 1) last++;
    if (last - at < 3) last = at;
    items.push(labels[positions[at]] + (last > at ? ` to ${labels[positions[last]]}` : ""));
    at = last;
  }
  const rest = items.length - VALUES_IN_CELL;
  return rest > 1 ? `${items.slice(0, VALUES_IN_CELL).join(", ")}, …` : items.join(", ");
}

/**
 * A bundle a column. In a long table, the lines in which they differ come first.
 * @param {Column[]} columns
 * @param {Bundle[]} bundles
 * @param {boolean[]} decided  These columns are left out.
 */
export function bundleView(columns, bundles, decided) {
  let places = [...columns.keys()].filter((place) => !decided[place]);
  if (places.length > FEW_LINES) {
    /** @type {(place: number) => number} */
    const rank = (place) => {
      const [first, ...others] = bundles.map(({ cells }) => cells[place]);
      /** @type {(cell: number[]) => boolean} */
      const isSame = (cell) =>
        cell.length === first.length && cell.every((v, at) => v === first[at]);
      return others.every(isSame) ? (first.length > 1 ? 1 : 2) : 0;
    };
    const ranks = places.map(rank);
    places = [0, 1, 2].flatMap((wanted) => places.filter((_, at) => ranks[at] === wanted));
  }
  const sizes = bundles.map(({ size }) => element("th", "", brief(size)));
  const head = element("thead", "", element("tr", "", element("th", "", "solutions"), ...sizes));
  const body = element("tbody");
  const more = gradually(body, places, (place) => {
    const { name, domain } = columns[place];
    const line = bundles.map(({ cells }) =>
      element("td", cells[place].length > 1 ? "free" : "", cellText(domain, cells[place])),
    );
    return element("tr", "", element("th", "", name), ...line);
  });
  return [element("div", "scrolls", element("table", "", head, body)), more];
}

/** @param {Column[]} columns */
export function csvLimit(columns) {
  return Math.min(CSV_ROWS, Math.floor(CSV_CELLS / Math.max(columns.length, 1)));
}

/**
 * @param {Column[]} columns
 * @param {Narrowed} set
 * @param {string} title
 */
export function downloadCsv(columns, set, title) {
  const limit = csvLimit(columns);
  const lines = [columns.map(({ heading }) => heading).join(",")];
  for (const row of everySolution(set)) {
    lines.push(columns.map(({ domain }, place) => domain.cells[row[place]]).join(",") || '""');
    if (lines.length > limit) break;
  }
  const link = element("a");
  link.href = URL.createObjectURL(new Blob([lines.join("\n"), "\n"], { type: "text/csv" }));
  link.download = `${title}${set.count > limit ? ` (first ${limit})` : ""}.csv`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
