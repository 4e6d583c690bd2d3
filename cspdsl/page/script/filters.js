// Choosing many values at once: by a range of numbers, or by a column of their rows.

import { asRange, between, endsOf, namedIn, ratiosOf, valueText } from "./choices.js";
import { typedRatio } from "./numbers.js";
import { button, element } from "./text.js";

/** @import {Column, Field} from "./choices.js" */
/** @import {Answers} from "./model.js" */
/** @import {Ratio} from "./numbers.js" */
/** @import {Actions} from "./values.js" */

/** @typedef {{element: HTMLElement, update: (answers: Answers) => void}} Part */

const MOST_OPTIONS = 40;

/**
 * Have a form send its fields as numbers. An empty one is undefined.
 * @param {HTMLElement} form
 * @param {(numbers: (Ratio | undefined)[]) => string | void} send  It may return a complaint.
 */
export function onNumbers(form, send) {
  const inputs = [...form.querySelectorAll("input")];
  form.addEventListener("input", () => inputs.forEach((input) => input.setCustomValidity("")));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const wrong = inputs.find(({ value }) => value.trim() && !typedRatio(value));
    const numbers = inputs.map(({ value }) => typedRatio(value));
    const complaint = wrong ? "Type a number, such as 1,250.50." : send(numbers);
    (wrong ?? inputs[0]).setCustomValidity(complaint ?? "");
    (wrong ?? inputs[0]).reportValidity();
  });
}

/**
 * Set a field when its choice has changed, and leave what is being typed alone otherwise.
 * @param {HTMLInputElement} input
 * @param {string} text
 */
export function showIn(input, text) {
  if (input.dataset.shown === text) return;
  input.value = input.dataset.shown = text;
  input.setCustomValidity("");
}

/**
 * @param {Field} field
 * @param {Actions} actions
 * @returns {Part}
 */
export function rangeForm(field, actions) {
  const { name, domain, place, of } = field;
  const inputs = ["from", "to"].map((end) =>
    Object.assign(element("input"), { ariaLabel: `${name} ${end}`, autocomplete: "off" }),
  );
  const send = Object.assign(element("button", "", "Choose"), { ariaLabel: `Choose ${name}` });
  const form = element("form", "range", "from", inputs[0], "to", inputs[1], send);
  onNumbers(form, ([low, high]) => {
    const choice = low || high ? between(field, low, high) : undefined;
    if (choice && !choice.mask.includes(1)) return `${name} has no value in this range.`;
    actions.set(field, choice);
  });
  /** @param {Answers} answers */
  const update = (answers) => {
    const choice = answers.chosen.get(field);
    const named = choice?.field && !choice.isBan ? namedIn(choice) : [];
    const ends =
      named.length === 1
        ? ratiosOf(domain)[named[0]] && [named[0], named[0]]
        : choice?.field && asRange(choice);
    const open = of && new Set(of.filter((_, at) => answers.isOpen(place, at)));
    const left = endsOf(domain, (at) => (open ? open.has(at) : answers.isOpen(place, at)));
    inputs.forEach((input, end) => {
      showIn(input, ends ? valueText(domain, ends[end]) : "");
      input.placeholder = left ? valueText(domain, left[end]) : "";
    });
  };
  return { element: form, update };
}

/**
 * @param {Field} field
 * @param {Actions} actions
 * @returns {Part}
 */
function optionList(field, actions) {
  const buttons = field.domain.labels.map((_, at) =>
    button("option", (event) => actions.click(field, at, event), valueText(field.domain, at)),
  );
  /** @param {Answers} answers */
  const update = (answers) => {
    const choice = answers.chosen.get(field);
    buttons.forEach(
      (made, at) => (made.ariaPressed = String(!!(choice?.field && choice.mask[at]))),
    );
  };
  return { element: element("div", "options", ...buttons), update };
}

/**
 * A filter for each column of a variable's rows that tells them apart.
 * @param {Column} column
 * @param {Actions} actions
 * @returns {Part | undefined}
 */
export function factFilters(column, actions) {
  const facts = column.facts.filter(
    ({ domain }) =>
      domain.labels.length > 1 &&
      (domain.kind === "numbers" || domain.labels.length <= MOST_OPTIONS),
  );
  if (!facts.length) return undefined;
  const parts = facts.map((f) =>
    (f.domain.kind === "numbers" ? rangeForm : optionList)(f, actions),
  );
  const names = facts.map(({ name }) => name.slice(column.name.length + 1));
  const lines = parts.map((part, at) =>
    Object.assign(element("div", "filter", element("b", "", names[at]), part.element), {
      role: "group",
      ariaLabel: facts[at].name,
    }),
  );
  const summary = element("summary", "", `Filter by ${names.join(", ")}`);
  return {
    element: element("details", "", summary, ...lines),
    update: (answers) => parts.forEach((part) => part.update(answers)),
  };
}
