// The draft, the selection and the history. Whatever shows them listens for "nodes", "selection" and "saving".

import { Draft, isEmpty, renaming } from "./draft.js";
import { Fields } from "./fields.js";
import { Sync } from "./sync.js";

const MOST_UNDOS = 200;
const MOST_HISTORIES = 5;
// By deployment. They outlast the way to a run and back, which loads no new document.
const histories = new Map();

export class Editor extends EventTarget {
  constructor(setup) {
    super();
    const history = histories.get(setup.id) ?? { undos: [], redos: [] };
    histories.delete(setup.id);
    if (histories.set(setup.id, history).size > MOST_HISTORIES) histories.delete(histories.keys().next().value);
    Object.assign(this, { setup, draft: new Draft(), selection: new Set(), selectedShapes: [], proposals: 0, ...history });
    this.fields = new Fields(this);
    this.sync = new Sync(setup.url, this);
  }

  on(name, listener) {
    this.addEventListener(name, (event) => this.sync.closed || listener(event.detail));
  }

  close() {
    this.sync.closed = true;
  }

  emit(name, detail) {
    this.dispatchEvent(new CustomEvent(name, { detail }));
  }

  say(words, problem = false) {
    this.emit("message", { words, problem });
  }

  get selected() {
    return [...this.selection].map((id) => this.draft.byId.get(id));
  }

  select(ids, shapes = []) {
    this.selection = new Set(ids);
    this.selectedShapes = shapes;
    this.emit("selection");
  }

  /** Make an edit that can be undone, unless it is `silent`. A `wholesale` one changes the layout enough to fit the settings again. */
  commit({ silent, ...edit }, select) {
    if (!this.setup.canEdit) return this.say("This deployment is not yours to change. Edit a copy instead.", true);
    if (isEmpty(edit)) return;
    const { nodes } = this.setup.limits;
    if (this.draft.nodes.length + (edit.add?.length ?? 0) - (edit.remove?.length ?? 0) > nodes) {
      return this.say(`That would pass the limit of ${nodes.toLocaleString("en-GB")} nodes. Split the field.`, true);
    }
    if (silent) return this.perform(edit, null);
    this.redos.length = 0;
    if (this.undos.length >= MOST_UNDOS) this.undos.shift();
    this.perform(edit, this.undos, select);
  }

  undo() {
    this.emit("undo");
    if (this.undos.length) this.perform(this.undos.pop(), this.redos);
  }

  redo() {
    if (this.redos.length) this.perform(this.redos.pop(), this.undos);
  }

  perform(wanted, history, select) {
    const names = this.draft.clashes([wanted]);
    const { wholesale, ...edit } = names.size ? renaming(wanted, names) : wanted;
    this.renameInHistory(names);
    const selected = this.selected;
    const back = this.draft.apply(edit);
    history?.push({ ...back, wholesale });
    this.sync.send(edit);
    if (history) this.emit("edit");
    this.changed(select ?? selected.filter((node) => this.draft.byId.get(node.id) === node).map((node) => node.id), wholesale);
  }

  changed(selection, wholesale) {
    this.selection = new Set(selection.filter((id) => this.draft.byId.has(id)));
    const shapes = new Set(this.selectedShapes.length ? this.draft.allShapes.map(({ value }) => String(value)) : []);
    this.selectedShapes = this.selection.size ? [] : this.selectedShapes.filter(({ value }) => shapes.has(String(value)));
    this.emit("nodes", { wholesale });
    this.emit("selection");
  }

  renameInHistory(names) {
    if (!names.size) return;
    for (const history of [this.undos, this.redos]) history.forEach((edit, n) => (history[n] = renaming(edit, names)));
  }

  /** Have the server work an edit out, and make it. Returns the server's answer. */
  async propose(request, wholesale) {
    this.proposals++;
    this.syncChanged();
    const answer = await this.ask("/proposal", JSON.stringify(request));
    if (answer.edit) {
      this.emit("proposal", answer);
      this.commit({ ...answer.edit, wholesale });
    }
    this.proposals--;
    this.syncChanged();
    return answer;
  }

  /** Put a request to the server once it has all the edits. `error` says why there is no answer. */
  async ask(path, body, type) {
    const saved = await this.until(() => !this.sync.unsaved);
    const answer = saved ? await this.sync.request(path, body, type) : { blocked: this.sync.trouble };
    return { ...answer, error: answer.refused ?? answer.blocked };
  }

  /** Resolves to true once the condition holds, or to false if saving fails first. */
  async until(condition) {
    while (!condition()) {
      if (this.sync.trouble) return false;
      await new Promise((resolve) => this.addEventListener("saving", resolve, { once: true }));
    }
    return true;
  }

  /** With `nodes`, somebody else has edited too: take the server's version, and redo what is still waiting. */
  received(answer) {
    if (answer.nodes) {
      const { draft, sync } = this;
      draft.load(answer);
      const names = draft.clashes(sync.waiting, new Map(answer.renamed));
      sync.rename(names);
      this.renameInHistory(names);
      for (const edit of sync.waiting) draft.apply(edit);
      this.changed([...this.selection].map((id) => names.get(id) ?? id));
      const [asked, given] = names.entries().next().value ?? [];
      if (answer.missed?.length) this.say(`${answer.missed.join(", ")} could not be changed: deleted in another window.`);
      else if (asked) this.say(`The id ${asked} was taken in another window, so your node is now ${given}.`);
    }
    this.emit("version");
  }

  refused(words) {
    this.say(words, true);
  }

  syncChanged() {
    this.emit("saving");
  }
}
