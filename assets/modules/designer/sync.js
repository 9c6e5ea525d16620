// Keeps the draft in step with the server. Edits wait here until they have a receipt; other browsers' edits come in.

import { isEmpty, renaming } from "./draft.js";

const POLL_MS = 1500;
const RETRY_MS = 2000;
// Browsers finish a request after its page has gone only if it is this small.
const KEEPALIVE_BYTES = 20_000;

export class Sync {
  /** `owner` hears `received(answer)`, `refused(words)` and `syncChanged()`. */
  constructor(url, owner) {
    Object.assign(this, { url, owner, version: -1, waiting: [], batch: null, trouble: "", closed: false });
    this.key = `motewise.unsaved.${url}`;
  }

  get unsaved() {
    return !!this.batch || this.waiting.length > 0;
  }

  /** Edits that a reload cut off go first. */
  async start() {
    Object.assign(this, JSON.parse(sessionStorage.getItem(this.key)));
    sessionStorage.removeItem(this.key);
    const done = new AbortController();
    const listen = (name, listener) => addEventListener(name, listener, { signal: done.signal });
    listen("beforeunload", (event) => this.unsaved && event.preventDefault());
    listen("pagehide", () => this.stash());
    listen("pageshow", () => sessionStorage.removeItem(this.key));
    await this.work();
    done.abort();
  }

  stash() {
    const plain = (edit) => edit.picture === undefined;
    const batch = this.batch?.edits.every(plain) ? this.batch : null;
    if (this.unsaved) sessionStorage.setItem(this.key, JSON.stringify({ batch, waiting: this.waiting.filter(plain) }));
  }

  send({ picture, ...edit }) {
    if (picture !== undefined) this.waiting.push({ picture });
    if (!isEmpty(edit)) this.waiting.push(edit);
    this.owner.syncChanged();
    this.wake?.();
  }

  rename(names) {
    this.waiting = this.waiting.map((edit) => renaming(edit, names));
  }

  async request(path, body, type = "application/json") {
    const post = { method: "POST", body, headers: { "Content-Type": type }, keepalive: (body?.length ?? Infinity) < KEEPALIVE_BYTES };
    try {
      const response = await fetch(this.url + path, body === undefined ? {} : post);
      if (response.status === 413) return { refused: "That is more than the server takes at once. Split it up." };
      if (response.status === 401 || response.redirected) return { blocked: "You are signed out. Sign in again in another tab." };
      return response.ok ? await response.json() : { blocked: "The server failed to answer." };
    } catch {
      return { blocked: "The server is not answering." };
    }
  }

  /** One request at a time, so that edits arrive in order. It outlives the page until all is saved. */
  async work() {
    while (!this.closed || this.unsaved) {
      const saving = this.unsaved;
      const resting = !saving && document.hidden && this.version >= 0;
      const answer = saving ? await this.save() : resting ? {} : await this.request(`?version=${this.version}`);
      this.trouble = answer.blocked ?? "";
      if (saving && !answer.blocked) this.conclude(answer);
      if ("version" in answer) {
        this.version = answer.version;
        this.owner.received(answer);
      }
      this.owner.syncChanged();
      if (this.trouble || !(this.unsaved || this.version < 0)) {
        await new Promise((resolve) => setTimeout((this.wake = resolve), this.trouble ? RETRY_MS : POLL_MS));
      }
    }
  }

  save() {
    if (!this.batch) {
      const picture = this.waiting.findIndex((edit) => edit.picture !== undefined);
      const length = this.singly || picture === 0 ? 1 : picture < 0 ? this.waiting.length : picture;
      this.batch = { token: crypto.getRandomValues(new Uint32Array(3)).join("-"), edits: this.waiting.splice(0, length) };
    }
    const { picture } = this.batch.edits[0];
    if (picture === undefined) return this.request("/edits", JSON.stringify({ ...this.batch, version: this.version }));
    const query = new URLSearchParams(picture?.box.map((edge) => ["box", edge]));
    return this.request(`/picture?${query}`, picture?.file ?? "", picture?.file?.type);
  }

  conclude({ refused }) {
    const { edits } = this.batch;
    this.batch = null;
    if (refused && edits.length > 1) {
      // Find the one edit that is at fault, and keep the others.
      this.waiting.unshift(...edits);
      this.singly = true;
    } else if (refused) {
      this.version = -1;
      this.owner.refused(refused);
    }
    this.singly &&= this.waiting.length > 0;
  }
}
