// Steps through the trees of a trace together, and shows the domains at each step.

export {};

/** @typedef {[variable: number, bits: string]} Values */
/** @typedef {{depth: number, chosen: Values | null, lost: Values[], nodes: number, checks: number}} Step */

/** @type {[name: string, size: number, values: string[]][]} A long domain lists no values. */
const variables = JSON.parse(document.body.dataset.variables ?? "[]");

/**
 * @param {ParentNode} within
 * @param {string} selector
 */
function find(within, selector) {
  return /** @type {HTMLElement} */ (within.querySelector(selector));
}

/**
 * @param {string} tag
 * @param {...(string | Node)} children
 */
function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

/**
 * The steps from the root down to one.
 * @param {Step[]} steps
 * @param {number} at
 */
function pathTo(steps, at) {
  const path = [steps[at]];
  for (let before = at; path[0].depth > 0; before--) {
    if (steps[before].depth < path[0].depth) path.unshift(steps[before]);
  }
  return path;
}

/**
 * One row for each variable. What the last step took is `del`, and what earlier ones took is `s`.
 * @param {Step[]} path
 */
function domainRows(path) {
  const [chosen, lost, justLost] = [0, 1, 2].map(() => variables.map(() => 0n));
  for (const step of path) {
    if (step.chosen) chosen[step.chosen[0]] = BigInt(step.chosen[1]);
    for (const [index, bits] of step.lost) {
      lost[index] |= BigInt(bits);
      if (step === path.at(-1)) justLost[index] |= BigInt(bits);
    }
  }
  return variables.map(([name, size, values], index) => {
    const left = chosen[index] || ((1n << BigInt(size)) - 1n) & ~lost[index];
    const kept = chosen[index] ? "mark" : "span";
    const chips = values.map((value, at) => {
      const bit = 1n << BigInt(at);
      return element(left & bit ? kept : justLost[index] & bit ? "del" : "s", value);
    });
    if (values.length < size) {
      const count = left.toString(2).replaceAll("0", "").length;
      chips.push(element(kept, `${count.toLocaleString("en")} of ${size.toLocaleString("en")}`));
    }
    const row = element("tr", element("th", name), element("td", ...chips));
    row.classList.toggle("empty", !left);
    return row;
  });
}

const slider = /** @type {HTMLInputElement} */ (find(document, "#step"));
const searches = [...document.querySelectorAll(".search")].map((section) => {
  const buttons = [...section.querySelectorAll("button")];
  /** @type {Step[]} */
  const steps = buttons.map((button) => JSON.parse(button.dataset.step ?? ""));
  buttons.forEach((button, at) => button.addEventListener("click", () => show(at)));
  return { section, buttons, steps };
});
const last = Math.max(...searches.map(({ steps }) => steps.length - 1));

/** @param {number} wanted */
function show(wanted) {
  const place = Math.min(Math.max(wanted, 0), last);
  slider.value = String(place);
  find(document, "#place").textContent = `${place} of ${last}`;
  for (const { section, buttons, steps } of searches) {
    const at = Math.min(place, steps.length - 1);
    buttons.forEach((button, own) => {
      button.classList.toggle("ahead", own > at);
      button.ariaCurrent = own === at ? "step" : null;
    });
    const ending = section.querySelector(".cut") ? " The tree is cut here." : " It is done.";
    find(section, ".now").textContent =
      `At ${find(buttons[at], "b").textContent}: nodes ${steps[at].nodes}, ` +
      `checks ${steps[at].checks}.${at === steps.length - 1 ? ending : ""}`;
    find(section, "table").replaceChildren(...domainRows(pathTo(steps, at)));
    const tree = find(section, ".tree");
    const top = buttons[at].offsetTop;
    const bottom = top + buttons[at].offsetHeight - tree.clientHeight;
    tree.scrollTop = Math.min(Math.max(tree.scrollTop, bottom), top);
  }
}

slider.max = String(last);
slider.addEventListener("input", () => show(slider.valueAsNumber));
find(document, "#back").addEventListener("click", () => show(slider.valueAsNumber - 1));
find(document, "#forward").addEventListener("click", () => show(slider.valueAsNumber + 1));
document.addEventListener("keydown", (event) => {
  const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!move || event.target === slider || event.altKey || event.metaKey) return;
  event.preventDefault();
  show(slider.valueAsNumber + move);
});
show(0);
