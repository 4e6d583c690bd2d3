// What the page holds, and all that it says under some choices. Nothing here touches the document.

import { namedIn, positionsFor, selection, selectionPairs, selectionText } from "./choices.js";
import { Tally } from "./counting.js";
import { Diagram, Narrowed } from "./diagram.js";
import { countWithin } from "./limit.js";
import { fraction, ratioOf } from "./numbers.js";

/** @import {Rules} from "./blame.js" */
/** @import {Choice, Column, Domain, Field, Limit, Selection} from "./choices.js" */
/** @import {Counted} from "./counting.js" */
/** @import {Masks, Nodes} from "./diagram.js" */
/** @import {Grid} from "./grid.js" */
/** @import {Ratio} from "./numbers.js" */

/**
 * @typedef {object} Tables  A number for each value of some columns: its cost, or its weight.
 * @property {[number, number[]][]} tables
 * @property {Nodes | null} nodes  Their own diagram, of the solutions that have a cost or a weight.
 * @property {number[]} sizes  Of the further columns that this diagram has.
 *
 * @typedef {object} Total  The expression of `--of`: (offset + unit * the sum of costs) / scale.
 * @property {string} name
 * @property {string} offset
 * @property {string} unit
 * @property {string} scale
 * @property {number} places  The decimals to show.
 * @property {boolean} isRounded  The exact costs were too long for doubles.
 * @property {{most: number, label: string | null} | null} ceiling  A limit that always holds.
 *
 * @typedef {object} Content  As content.py writes it.
 * @property {string} title
 * @property {string} total
 * @property {Domain[]} domains
 * @property {{name: string, heading: string, domain: number, parent: number, role: string}[]} columns
 * @property {Grid[]} grids
 * @property {Nodes} nodes
 * @property {(Tables & Total) | null} measure
 * @property {Tables | null} odds
 * @property {Rules | null} rules
 * @property {string[]} sites
 */

const NO_LIMIT = Number.MAX_VALUE; // every cost is within it, but not the infinite one

class Measure {
  /**
   * @param {Tables & Total} given
   * @param {Diagram} shown
   */
  constructor({ name, offset, unit, scale, places, isRounded, ceiling, ...own }, shown) {
    this.name = name;
    this.key = `max-${name}`; // in an address
    this.offset = BigInt(offset);
    this.unit = BigInt(unit);
    this.scale = BigInt(scale);
    this.places = places;
    this.isRounded = isRounded;
    this.ceiling = ceiling;
    this.diagram = own.nodes ? new Diagram(own.nodes, [...shown.sizes, ...own.sizes]) : shown;
    this.costs = this.diagram.perValue(own.tables, 0);
  }

  /**
   * The total for a sum of costs, or without the offset a difference of two.
   * @param {number} cost
   */
  text(cost, offset = this.offset) {
    const amount = offset + this.unit * BigInt(cost);
    if (!this.isRounded) return fraction(amount, this.scale, this.places);
    return `≈${Number((Number((amount << 200n) / this.scale) / 2 ** 200).toPrecision(8))}`;
  }

  /** @param {number} cost */
  change(cost) {
    return `${cost < 0 ? "−" : "+"}${this.text(Math.abs(cost), 0n)}`;
  }

  /**
   * @param {Ratio} amount
   * @returns {Limit}
   */
  limit(amount) {
    const room = amount[0] * this.scale - this.offset * amount[1];
    return {
      amount,
      most: room < 0n ? -1 : Math.min(Number(room / (this.unit * amount[1])), 2 ** 53),
    };
  }
}

export class Model {
  /** @param {Content} content */
  constructor({ total, domains, columns, nodes, measure, odds }) {
    this.total = BigInt(total);
    /** @type {Column[]} */
    this.columns = columns.map(({ name, heading, parent, role, domain: at }, place) => {
      const domain = domains[at];
      const facts = domain.facts.map((f) => ({ ...f, place, name: `${name}.${f.name}` }));
      return { name, heading, parent, role, place, domain, facts };
    });
    /** @type {Map<string, Field>} */
    this.fields = new Map(
      [...this.columns.flatMap(({ facts }) => facts), ...this.columns].map((f) => [f.name, f]),
    );
    const sizes = this.columns.map(({ domain }) => domain.labels.length);
    this.diagram = new Diagram(nodes, sizes);
    this.measure = measure && new Measure(measure, this.diagram);
    const weighed = odds?.nodes && new Diagram(odds.nodes, [...sizes, ...odds.sizes]);
    this.odds = odds && { diagram: weighed, tables: odds.tables };
  }

  /**
   * Which values some choices allow, and the greatest cost.
   * @param {Choice[]} choices
   */
  demands(choices) {
    /** @type {Map<number, Uint8Array>} */
    const masks = new Map();
    let limit = this.measure?.ceiling?.most ?? NO_LIMIT;
    for (const choice of choices) {
      if (!choice.field) {
        limit = Math.min(limit, choice.most);
        continue;
      }
      const { place, of } = choice.field;
      const own = of ? Uint8Array.from(of, (at) => choice.mask[at] ?? 0) : choice.mask;
      masks.set(place, masks.get(place)?.map((bit, at) => bit & own[at]) ?? own);
    }
    return { masks, limit };
  }

  /**
   * The set that a limit applies to, or else the whole one. It has costs if it can.
   * @param {{masks: Map<number, Uint8Array>, limit: number}} demands
   */
  narrow({ masks, limit }) {
    const { measure, diagram } = this;
    const isPriced = measure && (limit < NO_LIMIT || measure.diagram === diagram);
    return isPriced
      ? new Narrowed(measure.diagram, masks, measure.costs)
      : new Narrowed(diagram, masks);
  }

  /**
   * Ask which choices are possible. All must include `given`, whose solutions alone are passed over.
   * @template Result
   * @param {Choice[]} given
   * @param {(isPossible: (choices: Choice[]) => boolean) => Result} ask
   */
  beside(given, ask) {
    /** @type {Map<boolean, [Narrowed, (masks: Masks) => number]>} With a limit, and without. */
    const sets = new Map();
    const result = ask((choices) => {
      const { masks, limit } = this.demands(choices);
      let known = sets.get(limit < NO_LIMIT);
      if (!known) {
        const set = this.narrow({ masks: this.demands(given).masks, limit });
        sets.set(limit < NO_LIMIT, (known = [set, set.narrower()]));
      }
      return known[1](masks) <= limit;
    });
    for (const [set] of sets.values()) set.release();
    return result;
  }

  /** @param {Choice} choice */
  text(choice) {
    return choice.field ? selectionText(choice) : `${this.measure?.name} ≤ ${this.amount(choice)}`;
  }

  /** @param {Limit} limit */
  amount({ amount }) {
    return fraction(...amount, this.measure?.places ?? 0);
  }

  /**
   * @param {Choice[]} choices
   * @returns {[string, string][]}
   */
  pairs(choices) {
    return choices.flatMap((choice) => {
      if (choice.field) return selectionPairs(choice);
      return [[this.measure?.key ?? "", fraction(...choice.amount, 0).replaceAll(",", "")]];
    });
  }

  /**
   * The choices in an address, and the items that mean nothing on this page.
   * @param {Iterable<[string, string]>} pairs
   */
  read(pairs) {
    /** @type {Map<Field | undefined, Choice>} */
    const choices = new Map();
    const unknown = [];
    for (const [name, text] of pairs) {
      const isBan = !this.fields.has(name) && name.endsWith("!");
      const field = this.fields.get(isBan ? name.slice(0, -1) : name);
      const positions = field ? positionsFor(field, text) : [];
      const amount = !field && name === this.measure?.key ? ratioOf(text) : undefined;
      if (amount && this.measure && !this.measure.isRounded) {
        choices.set(undefined, this.measure.limit(amount));
      } else if (field && positions.length) {
        const choice = /** @type {Selection} */ (choices.get(field) ?? selection(field, [], isBan));
        for (const at of positions) choice.mask[at] = Number(!isBan);
        choices.set(field, choice);
      } else unknown.push(`${name} = ${text}`);
    }
    return { choices: [...choices.values()], unknown };
  }
}

export class Answers {
  /**
   * @param {Model} model
   * @param {Choice[]} choices
   * @param {Narrowed} set  For those choices.
   */
  constructor(model, choices, set = model.narrow(model.demands(choices))) {
    const { measure, columns } = model;
    const demands = model.demands(choices);
    this.model = model;
    this.choices = choices;
    this.chosen = new Map(choices.map((choice) => [choice.field, choice]));
    this.masks = demands.masks;
    this.limit = demands.limit;
    this.set = set;
    this.outside = set.outside();
    this.isEmpty = set.lowest > this.limit;
    /** The solutions that have a total. */
    this.priced =
      measure && (set.costs ? set : new Narrowed(measure.diagram, this.masks, measure.costs));
    this.pricedOutside = this.priced === set ? this.outside : this.priced?.outside();
    /** @type {number | undefined} */
    this.highest = this.priced?.highest();
    this.isCut = !this.isEmpty && this.limit < NO_LIMIT && Number(this.highest) > this.limit;
    if (this.isCut) this.highest = undefined;

    /** By column, the position that every solution has, or -1. */
    this.decided = columns.map(({ place, domain }) => {
      let only = -1;
      for (let at = 0; at < domain.labels.length; at++) {
        if (!this.isOpen(place, at)) continue;
        if (only >= 0) return -1;
        only = at;
      }
      return only;
    });
    /** It takes no notice of a limit. */
    this.tally = new Tally(set);
    /** @type {Counted | undefined} Under a limit that cuts the set, `count` has to find it. */
    this.counted = this.isCut || this.isEmpty ? undefined : this.tally;
    /** @type {Counted | undefined} By weight, if there are weights and any is left. */
    this.shares = this.counted;
    this.isCounting = this.isCut;
    this.sets = [set, this.priced];
    if (model.odds && this.counted) {
      const { diagram, tables } = model.odds;
      const own = diagram ? new Narrowed(diagram, this.masks) : set;
      this.sets.push(own);
      const isSameSet = !diagram || this.limit === NO_LIMIT || measure?.diagram === model.diagram;
      const weighed = new Tally(own, own.diagram.perValue(tables, 1));
      if (weighed.whole && isSameSet) this.shares = weighed;
    }
  }

  /** For answers that will not be drawn again. */
  release() {
    for (const set of this.sets) set?.release();
  }

  *count() {
    const { set, limit, model } = this;
    if (!this.isCounting) return;
    const outside = set.outside(set.least.length);
    const counted = yield* countWithin(set, outside, limit);
    const weights = model.odds && !model.odds.diagram && set.diagram.perValue(model.odds.tables, 1);
    const weighed = weights && counted && (yield* countWithin(set, outside, limit, weights));
    this.counted = counted;
    this.shares = weighed && weighed.whole ? weighed : counted;
    this.highest = counted?.highest;
    this.isCounting = false;
  }

  /**
   * A field's choice after a click that chooses a value, allows it too, or rules it out. A second
   * click takes that back.
   * @param {Field} field
   * @param {number} at
   * @param {"one" | "add" | "ban"} wish
   */
  afterClick(field, at, wish) {
    const present = /** @type {Selection | undefined} */ (this.chosen.get(field));
    const named = present ? namedIn(present) : [];
    const rest = named.filter((other) => other !== at);
    const isNamed = rest.length < named.length;
    /** @type {(value: number) => boolean} A column of the rows is only checked once it is chosen. */
    const isPossible = (value) => Boolean(field.of) || this.isReachable(field.place, value);
    if (present?.isBan && isNamed) return rest.length ? selection(field, rest, true) : undefined;
    if (wish === "ban" && (!present || present.isBan))
      return selection(field, [...named, at], true);
    if (wish === "ban" && !isNamed) return present;
    if (isNamed && (wish !== "one" || !rest.length || isPossible(at))) {
      if (rest.some(isPossible)) return selection(field, rest);
      return wish === "ban" ? selection(field, [at], true) : undefined;
    }
    const isAdded = wish === "add" && !present?.isBan && isPossible(at);
    return selection(field, isAdded ? [...named, at] : [at]);
  }

  /**
   * Whether a value has a solution, once what was chosen for its own variable is dropped.
   * @param {number} place
   * @param {number} at
   */
  isReachable(place, at) {
    const value = this.set.diagram.bases[place] + at;
    return this.outside[value] + (this.set.costs?.[value] ?? 0) <= this.limit;
  }

  /**
   * @param {number} place
   * @param {number} at
   */
  isOpen(place, at) {
    const value = this.set.diagram.bases[place] + at;
    return this.outside[value] + this.set.least[value] <= this.limit;
  }

  /**
   * The least cost with a value, in place of what was chosen for its variable. It may be infinite.
   * @param {number} place
   * @param {number} at
   */
  lowestWith(place, at) {
    const value = this.set.diagram.bases[place] + at;
    return (this.pricedOutside?.[value] ?? Infinity) + (this.priced?.costs?.[value] ?? 0);
  }
}
