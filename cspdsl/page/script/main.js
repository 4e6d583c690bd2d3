// Holds the choices, and redraws the page from them.

import { selection } from "./choices.js";
import { onNumbers, showIn } from "./filters.js";
import { listenToSite, tellSite } from "./frame.js";
import { Trail } from "./history.js";
import { List } from "./list.js";
import { Answers, Model } from "./model.js";
import { Explanation, showChanges } from "./notes.js";
import { brief, counted, grouped, percentage } from "./numbers.js";
import { culprits, everySolution, largestBundles } from "./questions.js";
import { bundleView, csvLimit, downloadCsv, solutionView } from "./results.js";
import { button, byId, element, gradually, keepingFocus, listed } from "./text.js";

/** @import {Choice, Field} from "./choices.js" */
/** @import {Content} from "./model.js" */

const BUNDLES_SHOWN = 3;
const CHOICES_SHOWN = 30;
const MOST_TAKEN = 500; // choices, to take a solution
const QUICK_EDGES = 300_000; // in a larger diagram, the side panel waits for a pause
const EDGES_A_VALUE = 30;
const FIRST_TURNS = 2; // of counting under a limit, before the page is drawn without the count
const TURN = 15; // milliseconds of counting between two looks at the user

class Page {
  /** @param {Content} content */
  constructor(content) {
    this.content = content;
    const model = (this.model = new Model(content));
    this.explanation = new Explanation(model, content.rules);
    this.list = new List(model.columns, content.grids, {
      click: (field, at, event) => this.click(field, at, event),
      set: (field, choice) => this.set(field, choice),
      isByPrice: () => /** @type {HTMLInputElement} */ (byId("sorted")).checked,
    });
    this.trail = new Trail((address) => this.follow(new URLSearchParams(address)));
    const first = model.read(new URLSearchParams(this.trail.address));
    this.answers = new Answers(model, first.choices);
    this.unknown = first.unknown;
    this.timer = 0;
    this.listen();
    this.draw();
    this.warmUp();
  }

  /** The browser compiles a pass for the branches that it has seen, and a choice takes others. */
  warmUp() {
    const { model, answers } = this;
    const open = model.columns.filter(({ place }) => answers.decided[place] < 0);
    for (const share of open.length ? [0, 0.3, 0.6, 0.9] : []) {
      const column = open[Math.floor(share * open.length)];
      new Answers(model, [selection(column, [0], share !== 0.3)]).release();
    }
  }

  listen() {
    const { measure, columns } = this.model;
    /** @type {(id: string, action: () => void) => void} */
    const on = (id, action) => byId(id).addEventListener("click", () => keepingFocus(action));
    on("undo", () => this.trail.move(-1));
    on("redo", () => this.trail.move(1));
    on("clear", () => this.change([]));
    on("jump", () => byId("left").focus());
    on("another", () => this.drawRandom());
    on("download", () => {
      downloadCsv(columns, everySolution(this.answers.set, this.answers.limit), this.content.title);
    });
    on("seen", () => (byId("changes").hidden = true));
    byId("modes").hidden = columns.every(({ domain }) => domain.labels.length < 3);
    on("sorted", () => this.list.update(this.answers));
    byId("sorting").hidden = !measure || !columns.some(({ facts }) => facts.length);
    byId("budget").hidden = !measure || measure.isRounded;
    byId("most").textContent = `${measure?.name} at most`;
    document.body.classList.toggle("priced", Boolean(measure));
    onNumbers(byId("budget"), ([most]) => this.set(undefined, most && measure?.limit(most)));
    addEventListener("keydown", (event) => this.shortcut(event));
    // What sticks to the top or the foot must not cover what gets the focus.
    const sizes = new ResizeObserver((entries) => {
      for (const { target } of entries) {
        document.documentElement.style.setProperty(`--${target.id}`, `${target.clientHeight}px`);
      }
    });
    for (const id of ["head", "changes", "why"]) sizes.observe(byId(id));
    /** @type {(pairs: [string, string][]) => void} */
    const choose = (pairs) => {
      const { choices, unknown } = this.model.read(pairs);
      this.change(choices, unknown) || tellSite(this.content.sites, this.answers, unknown);
    };
    listenToSite(this.content.sites, choose, () => this.tell());
  }

  /** @param {KeyboardEvent} event */
  shortcut(event) {
    const { target, ctrlKey, metaKey, shiftKey } = event;
    const key = event.key?.toLowerCase();
    if (key === "escape") return keepingFocus(() => this.explanation.close());
    // A field that is being typed in has its own undo.
    const isText =
      target instanceof HTMLInputElement && !["radio", "checkbox"].includes(target.type);
    if (isText && (key === "/" || target.value !== (target.dataset.shown ?? ""))) return;
    if (key === "/") byId("search").focus();
    else if (key === "z" && (ctrlKey || metaKey)) this.trail.move(shiftKey ? 1 : -1);
    else if (key === "y" && ctrlKey) this.trail.move(1);
    else return;
    event.preventDefault();
  }

  /**
   * @param {Field} field
   * @param {number} at
   * @param {MouseEvent} event
   */
  click(field, at, event) {
    const target = /** @type {HTMLElement} */ (event.currentTarget);
    if (document.activeElement !== target) target.focus({ preventScroll: true }); // for Safari
    const { top } = target.getBoundingClientRect();
    const mode = /** @type {HTMLInputElement} */ (document.querySelector("#modes :checked")).value;
    const isAdded = event.ctrlKey || event.metaKey || event.shiftKey || mode === "add";
    const wish = field.of
      ? "add"
      : event.altKey || mode === "ban"
        ? "ban"
        : isAdded
          ? "add"
          : "one";
    this.set(field, this.answers.afterClick(field, at, wish));
    // The list of choices above may have grown, and what was clicked must stay under the pointer.
    if (target.isConnected && this.explanation.element.hidden) {
      scrollBy(0, target.getBoundingClientRect().top - top);
    }
  }

  /**
   * Make a choice in place of that for its field, or say why it cannot be made.
   * @param {Field | undefined} field
   * @param {Choice} [choice]
   */
  set(field, choice) {
    const present = this.answers.chosen.get(field);
    const others = this.answers.choices.filter((other) => other !== present);
    if (!choice) return void this.change(others);
    if (present && this.address([present]) === this.address([choice])) return;
    const next = [...others, choice];
    const demands = this.model.demands(next);
    const set = this.model.narrow(demands);
    if (set.lowest <= demands.limit) {
      return void this.change(next, [], new Answers(this.model, next, set));
    }
    set.release();
    this.explanation.open(choice, others, present, (choices) => this.change(choices));
  }

  /** @param {Choice[]} choices */
  address(choices) {
    return String(new URLSearchParams(this.model.pairs(choices)));
  }

  /**
   * @param {Choice[]} choices
   * @param {string[]} unknown
   * @param {Answers} [answers]  For those choices.
   * @returns {boolean}  Whether they are new.
   */
  change(choices, unknown = [], answers) {
    const address = this.address(choices);
    if (address === this.address(this.answers.choices)) return false;
    this.trail.add(address);
    this.show(answers ?? new Answers(this.model, choices), unknown);
    return true;
  }

  /** @param {Iterable<[string, string]>} pairs */
  follow(pairs) {
    const { choices, unknown } = this.model.read(pairs);
    this.show(new Answers(this.model, choices), unknown);
  }

  /**
   * @param {Answers} answers
   * @param {string[]} unknown
   */
  show(answers, unknown) {
    keepingFocus(() => {
      this.explanation.close();
      showChanges(this.answers, answers, (name) => this.list.lookFor(name));
      this.answers.release();
      [this.answers, this.unknown] = [answers, unknown];
      this.draw();
    });
  }

  draw() {
    const { answers } = this;
    const { kids, values } = answers.set.diagram;
    const counting = answers.count();
    const drawAll = () => {
      this.list.update(answers);
      this.drawCount();
      if (kids.length + EDGES_A_VALUE * values < QUICK_EDGES) this.drawResults();
      else if (!answers.isCounting) this.timer = setTimeout(() => this.drawResults(), 200);
    };
    const goOn = () => {
      const end = performance.now() + TURN;
      while (answers.isCounting && performance.now() < end) counting.next();
      if (answers.isCounting) this.timer = setTimeout(goOn);
      else keepingFocus(drawAll);
    };
    clearTimeout(this.timer);
    byId("left").ariaBusy = "true";
    for (let turn = 0; answers.isCounting && turn < FIRST_TURNS; turn++) counting.next();
    this.drawChoices();
    drawAll();
    if (answers.isCounting) this.timer = setTimeout(goOn, 50);
  }

  drawChoices() {
    const { model, answers, trail } = this;
    const chips = element("span");
    /** @type {(choice: Choice) => HTMLElement} */
    const chip = (choice) => {
      const drop = () => this.set(choice.field);
      const text = model.text(choice);
      return Object.assign(button("choice", drop, text), { ariaLabel: `Drop ${text}` });
    };
    byId("choices").replaceChildren(chips, gradually(chips, answers.choices, chip, CHOICES_SHOWN));
    byId("undo").ariaDisabled = String(trail.at === 0);
    byId("redo").ariaDisabled = String(trail.at === trail.last);
    byId("clear").ariaDisabled = String(!answers.choices.length);
    const limit = answers.chosen.get(undefined);
    const input = /** @type {HTMLInputElement} */ (byId("limit"));
    showIn(input, limit && !limit.field ? model.amount(limit) : "");
    input.placeholder = model.measure?.ceiling
      ? model.measure.text(model.measure.ceiling.most)
      : "";

    /** @type {(Node | string)[]} */
    const notice = [];
    if (answers.isEmpty) {
      const blamed = model.beside([], (isPossible) => culprits(isPossible, [], answers.choices));
      const named = listed(blamed.map((choice) => model.text(choice)));
      notice.push(
        ...(blamed.length ? ["No solution has ", ...named, "."] : ["There is no solution."]),
      );
    }
    if (this.unknown.length) notice.push(` This page has no ${this.unknown.join(" and no ")}.`);
    byId("notice").replaceChildren(...notice);
  }

  drawCount() {
    const { model, answers } = this;
    const { choices, isEmpty, priced, highest } = answers;
    const count = isEmpty ? 0n : choices.length ? answers.counted?.count : model.total;
    const bound = answers.tally.count < model.total ? answers.tally.count : model.total;
    const rough = answers.isCounting ? "counting…" : `at most ${counted(bound, "solution")}`;
    byId("count").textContent = count === undefined ? rough : counted(count, "solution");
    const parts = [];
    if (choices.length && count) {
      const percent = Number((count * 1_000_000n) / model.total) / 10_000;
      parts.push(
        `${count === model.total ? "100%" : percentage(percent)} of ${brief(model.total)}`,
      );
    }
    const open = answers.decided.filter((at) => at < 0).length;
    if (!isEmpty && (choices.length || model.columns.length > CHOICES_SHOWN)) {
      parts.push(open ? `${grouped(open)} to decide` : "all decided");
    }
    if (model.odds && answers.shares) {
      parts.push(answers.shares === answers.counted ? "shares not by weight" : "shares by weight");
    }
    byId("part").textContent = parts.join(" · ");
    byId("range").hidden = isEmpty;
    if (!model.measure || !priced || isEmpty) return;
    const { measure } = model;
    const ends = priced.isEmpty ? [] : [...new Set([priced.lowest, highest ?? priced.lowest])];
    const range = ends.map((cost) => measure.text(cost)).join(" to ");
    const from = highest === undefined ? " from" : "";
    byId("range").textContent = range ? `${measure.name}${from} ${range}` : `no ${measure.name}`;
  }

  drawResults() {
    keepingFocus(() => {
      const { answers } = this;
      const { columns, measure } = this.model;
      const { priced, tally, isEmpty, isCut } = answers;
      const count = isEmpty ? 0n : isCut ? answers.counted?.count : tally.exactly();
      const digits =
        count === undefined || (isCut && count > Number.MAX_SAFE_INTEGER) ? "" : grouped(count);
      byId("exact").replaceChildren(...digits.split(/(?<=,)/).flatMap((d) => [d, element("wbr")]));
      byId("exactly").hidden = !digits || digits === brief(count ?? 0n);
      byId("left").hidden = isEmpty;
      byId("left").ariaBusy = String(answers.isCounting);
      this.tell();
      if (isEmpty) return;
      byId("measure").hidden = !priced || priced.isEmpty;
      if (measure && priced && !priced.isEmpty) {
        byId("lowest").textContent = `Lowest ${measure.name}: ${measure.text(priced.lowest)}`;
        this.drawSolution("cheapest", priced.cheapest());
      }
      this.drawRandom();
      byId("bundled").hidden = isCut || count === 1n;
      const bundles = isCut ? [] : largestBundles(tally, BUNDLES_SHOWN);
      byId("bundles").replaceChildren(...bundleView(columns, bundles, answers.decided));
      const most = csvLimit(columns);
      const some = `${count === undefined ? "up to" : "the first"} ${grouped(most)} solutions`;
      const rows = count === undefined || count > most ? some : counted(count, "solution");
      byId("download").textContent = `Download ${rows} as CSV`;
    });
  }

  drawRandom() {
    const { shares, counted, decided, priced } = this.answers;
    const isOnly = !decided.includes(-1);
    byId("drawing").hidden = !shares || (isOnly && priced?.isEmpty === false);
    byId("another").hidden = isOnly;
    const how = shares === counted ? "" : ", by weight";
    byId("drawn").textContent = isOnly ? "The solution" : `A random solution${how}`;
    if (shares) this.drawSolution("random", shares.draw());
  }

  /**
   * @param {string} id
   * @param {number[]} solution
   */
  drawSolution(id, solution) {
    const { columns } = this.model;
    const { decided, choices } = this.answers;
    const open = columns.filter(({ place }) => decided[place] < 0);
    const take = () => {
      const kept = choices.filter(({ field }) => !open.some((column) => column === field));
      this.change([...kept, ...open.map((column) => selection(column, [solution[column.place]]))]);
    };
    const canTake = open.length && open.length <= MOST_TAKEN;
    const view = solutionView(columns, this.content.grids, solution, decided);
    const save = () => downloadCsv(columns, [solution], this.content.title);
    const actions = element("div", "actions", button("", save, "Save as CSV"));
    if (canTake) actions.prepend(button("take", take, "Choose this one"));
    byId(id).replaceChildren(...view, actions);
  }

  tell() {
    tellSite(this.content.sites, this.answers, this.unknown);
  }
}

async function unpack() {
  const packed = atob(byId("content").textContent ?? "");
  const bytes = new Uint8Array(packed.length).map((_, at) => packed.charCodeAt(at));
  const text = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return /** @type {Content} */ (await new Response(text).json());
}

new Page(await unpack());
document.body.classList.remove("loading");
