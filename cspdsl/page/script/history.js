// One history of the choices, which Undo and the browser's Back both walk. In a frame, the
// browser's belongs to the site around it, so the page keeps a list of its own.

/** An empty fragment would scroll to the top, and any other names no element. */
const NO_CHOICE = "&";

export class Trail {
  /** @param {(address: string) => void} arrive */
  constructor(arrive) {
    this.arrive = arrive;
    this.isFramed = parent !== window;
    /** @type {number} */
    this.at = (!this.isFramed && history.state?.step) || 0;
    this.last = this.at;
    this.addresses = [this.address];
    /** @type {number[]} The browser takes one step at a time. */
    this.waiting = [];
    history.replaceState({ step: this.at }, "");
    addEventListener("popstate", () => this.arrived());
  }

  get address() {
    return location.hash.replace(/^#&?/, "");
  }

  /** @param {string} address */
  add(address) {
    this.last = ++this.at;
    this.addresses[this.at] = address;
    this.write(address, !this.isFramed);
  }

  /** @param {-1 | 1} step */
  move(step) {
    const target = this.waiting.reduce((sum, other) => sum + other, this.at + step);
    if (target < 0 || target > this.last) return;
    if (this.isFramed) {
      this.write(this.addresses[(this.at = target)], false);
      this.arrive(this.addresses[target]);
    } else if (this.waiting.push(step) === 1) history.go(step);
  }

  arrived() {
    const { address } = this;
    if (!this.isFramed && history.state) this.at = history.state.step;
    else {
      // Somebody has typed an address, or followed a link.
      this.addresses[(this.last = ++this.at)] = address;
      this.write(address, false);
    }
    this.last = Math.max(this.last, this.at);
    this.arrive(address);
    this.waiting.shift();
    if (this.waiting.length) history.go(this.waiting[0]);
  }

  /**
   * @param {string} address
   * @param {boolean} isNew
   */
  write(address, isNew) {
    const url = `${location.href.split("#")[0]}#${address || NO_CHOICE}`;
    try {
      history[isNew ? "pushState" : "replaceState"]({ step: this.at }, "", url);
    } catch {
      // A sandboxed frame has no address to change.
    }
  }
}
