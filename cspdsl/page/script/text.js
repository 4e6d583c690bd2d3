// Elements whose text is only ever text, and a focus that is never lost.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export function element(tag, className = "", ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/**
 * @param {string} className
 * @param {(event: MouseEvent) => void} action
 * @param {(Node | string)[]} children
 */
export function button(className, action, ...children) {
  const made = element("button", className, ...children);
  made.type = "button";
  made.addEventListener("click", (event) => keepingFocus(() => action(event)));
  return made;
}

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * Even the same text, set again, has the browser lay it out again.
 * @param {Element} target
 * @param {string} text
 */
export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

/**
 * Such as "a, b and c", each in bold.
 * @param {string[]} texts
 */
export function listed(texts) {
  return texts.flatMap((text, at) => [
    at ? (at + 1 < texts.length ? ", " : " and ") : "",
    element("b", "", text),
  ]);
}

/**
 * If the work removes or hides what has the focus, that goes to the nearest control.
 * @param {() => void} work
 */
export function keepingFocus(work) {
  const around = [];
  for (let at = document.activeElement; at && at !== document.body; at = at.parentElement) {
    around.push(at);
  }
  work();
  /** @type {(made: Element | null) => boolean} */
  const isInView = (made) => Boolean(made?.getClientRects().length);
  const now = document.activeElement;
  if (!around.length || (now !== document.body && isInView(now))) return;
  for (const part of [...around, document.body]) {
    const controls = part === around[0] ? [part] : [...part.querySelectorAll("button, input")];
    const control = controls.find(isInView);
    if (control instanceof HTMLElement) return control.focus({ preventScroll: true });
  }
}

const FEW_LINES = 16;
const MORE_LINES = 300;

/**
 * Fill `parent` with the first few items.
 * @template Item
 * @param {HTMLElement} parent
 * @param {Item[]} items
 * @param {(item: Item) => HTMLElement} draw
 * @returns {HTMLElement}  A button for more, which is hidden once it has nothing to add.
 */
export function gradually(parent, items, draw, first = FEW_LINES) {
  let shown = 0;
  /** @param {number} count */
  const add = (count) => {
    parent.append(...items.slice(shown, (shown += count)).map(draw));
    more.textContent = `${(items.length - shown).toLocaleString("en")} more`;
    more.hidden = shown >= items.length;
  };
  const more = button("more", () => add(MORE_LINES));
  add(first);
  return more;
}
