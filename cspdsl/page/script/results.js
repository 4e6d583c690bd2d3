// What is left, as solutions, as bundles and as a file.

import { ratiosOf, valueText } from "./choices.js";
import { scrolling, solvedGrid } from "./grid.js";
import { brief, isAtMost } from "./numbers.js";
import { element, gradually } from "./text.js";

/** @import {Column, Domain} from "./choices.js" */
/** @import {Grid} from "./grid.js" */
/** @import {Bundle} from "./questions.js" */

const FEW_VARIABLES_NAMED = 16;
const VALUES_IN_CELL = 6;
const CSV_ROWS = 100_000;
const CSV_CELLS = 5_000_000;

/**
 * Among many Booleans, only those that hold are named, and the undecided ones come first.
 * @param {Column[]} columns
 * @param {Grid[]} grids
 * @param {number[]} solution
 * @param {number[]} decided  By column, the position that every solution has, or -1.
 */
export function solutionView(columns, grids, solution, decided) {
  /** @type {(place: number) => boolean} */
  const isBoolean = (place) => columns[place].domain.kind === "boolean";
  const inGrids = new Set(grids.flatMap(({ cells }) => cells.flat()));
  let places = [...columns.keys()].filter((place) => !inGrids.has(place));
  const isTerse = places.filter(isBoolean).length > FEW_VARIABLES_NAMED;
  if (isTerse) {
    places = places.filter((place) => solution[place] || !isBoolean(place));
    places.sort((a, b) => Number(decided[a] >= 0) - Number(decided[b] >= 0));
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
      valueText(domain, solution[place]),
    );
  });
  const note = isTerse ? [element("p", "quiet", "What is not named is off.")] : [];
  return [...grids.map((grid) => solvedGrid(grid, columns, solution)), list, more, ...note];
}

/**
 * Whether a position is the next one, and has a greater number.
 * @param {Domain} domain
 * @param {number} at
 * @param {number} next
 */
function follows(domain, at, next) {
  const ratios = ratiosOf(domain);
  const [own, other] = [ratios[at], ratios[next]];
  return next === at + 1 && own && other && isAtMost(own, other);
}

/**
 * @param {Domain} domain
 * @param {number[]} positions
 */
function cellText(domain, positions) {
  const { kind, labels, isWhole } = domain;
  if (kind === "boolean") return positions.length > 1 ? "either" : ["no", "yes"][positions[0]];
  if (isWhole && positions.length === labels.length && labels.length > 1) return "any";
  const items = [];
  for (let at = 0; at < positions.length && items.length < VALUES_IN_CELL + 2; at++) {
    let last = at;
    while (kind === "numbers" && follows(domain, positions[last], positions[last + 1])) last++;
    if (last - at < 3) last = at;
    const ends = last > at ? [at, last] : [at];
    items.push(ends.map((end) => valueText(domain, positions[end])).join(" to "));
    at = last;
  }
  const rest = items.length - VALUES_IN_CELL;
  return rest > 1 ? `${items.slice(0, VALUES_IN_CELL).join(", ")}, …` : items.join(", ");
}

/**
 * A bundle a column. In a long table, the lines in which they differ come first.
 * @param {Column[]} columns
 * @param {Bundle[]} bundles
 * @param {number[]} decided  These columns are left out.
 */
export function bundleView(columns, bundles, decided) {
  let places = [...columns.keys()].filter((place) => decided[place] < 0);
  if (places.length > FEW_VARIABLES_NAMED) {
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
  return [scrolling(element("div", "", element("table", "", head, body))), more];
}

/** @param {Column[]} columns */
export function csvLimit(columns) {
  return Math.min(CSV_ROWS, Math.floor(CSV_CELLS / Math.max(columns.length, 1)));
}

/**
 * @param {Column[]} columns
 * @param {Iterable<number[]>} rows
 * @param {string} title
 */
export function downloadCsv(columns, rows, title) {
  const most = csvLimit(columns);
  const lines = [columns.map(({ heading }) => heading).join(",")];
  let isCut = false;
  for (const row of rows) {
    if ((isCut = lines.length > most)) break;
    lines.push(columns.map(({ domain }, place) => domain.cells[row[place]]).join(",") || '""');
  }
  const link = element("a");
  link.href = URL.createObjectURL(new Blob([lines.join("\n"), "\n"], { type: "text/csv" }));
  link.download = `${title}${isCut ? ` (first ${most})` : ""}.csv`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
