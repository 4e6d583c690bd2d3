// Messages to and from a site that frames the page, if the page's author has named it.

/** @import {Answers} from "./model.js" */

/**
 * @param {string[]} sites
 * @param {(pairs: [string, string][]) => void} choose
 * @param {() => void} tell
 */
export function listenToSite(sites, choose, tell) {
  addEventListener("message", ({ source, origin, data }) => {
    if (source !== parent || parent === window || !sites.includes(origin)) return;
    if (data?.type === "cspdsl:get") tell();
    if (data?.type !== "cspdsl:set") return;
    /** @type {(item: [string, unknown]) => [string, string][]} */
    const pairs = ([name, values]) => [values].flat().map((v) => [name, String(v ?? "none")]);
    choose(Object.entries(data.choices ?? {}).flatMap(pairs));
  });
}

/**
 * @param {string[]} sites
 * @param {Answers} answers
 * @param {string[]} unknown
 */
export function tellSite(sites, answers, unknown) {
  if (parent === window || !sites.length) return;
  const { model, counted, priced } = answers;
  /** @type {Map<string, string[]>} */
  const choices = new Map();
  for (const [name, text] of model.pairs(answers.choices)) {
    choices.set(name, [...(choices.get(name) ?? []), text]);
  }
  const decided = model.columns
    .map(({ name, domain }, place) => [name, domain.labels[answers.decided[place]]])
    .filter(([, label]) => label !== undefined);
  const count = answers.isEmpty ? 0n : counted === answers.tally ? answers.tally.exactly() : null;
  const isExact = counted && counted.count <= Number.MAX_SAFE_INTEGER;
  const hasTotal = priced && !priced.isEmpty && !answers.isEmpty;
  const message = {
    type: "cspdsl:change",
    choices: Object.fromEntries(choices),
    decided: Object.fromEntries(decided),
    count: (count ?? (isExact ? counted.count : null))?.toString() ?? null,
    lowest: hasTotal ? model.measure?.text(priced.lowest).replaceAll(",", "") : null,
    unknown,
  };
  // Where the browser says who the parent is, it is spared a warning for each other site.
  const own = location.ancestorOrigins?.[0];
  for (const site of sites)
    if (!own || own === "null" || own === site) parent.postMessage(message, site);
}
