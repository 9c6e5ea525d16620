// Drives the solve panel of pages/deployment/solving.py, and remembers it in this browser.

const TYPING_MS = 250;
// A callback that failed never answers, and must not lock the form for ever.
const GIVE_UP_MS = 60_000;

const set = (id, props) => dash_clientside.set_props(id, props);
export const fieldId = (form, name) => ({ type: "setting", form, name });
export const formValues = (values, ids) => Object.fromEntries(ids.map(({ name }, n) => [name, values[n] ?? ""]));

export class Panel {
  constructor(editor, root, signal) {
    Object.assign(this, { editor, signal, ticket: 0, request: null, wrong: [] });
    this.key = `motewise.designer.${editor.setup.id}`;
    this.fields = root.querySelector("#designer-settings");
    try {
      this.memory = JSON.parse(localStorage.getItem(this.key));
    } catch {
      this.memory = null;
    }
    root.addEventListener("change", ({ target }) => target.closest("#designer-question") && this.ask({ planner: target.value }), { signal });
    root.addEventListener("click", ({ target }) => this.clicked(target.closest("button")?.dataset ?? {}), { signal });
    editor.on("proposal", ({ planner }) => planner && (this.next = { action: "afresh", planner }));
    editor.on("nodes", ({ wholesale }) => wholesale && (this.next ??= { action: "refit" }));
    editor.on("saving", () => this.proceed());
  }

  /** Whether the form is about to be replaced. */
  get busy() {
    return !!(this.request || this.next || this.editor.proposals);
  }

  get form() {
    return this.memory?.forms?.[this.memory.planner];
  }

  ask(request) {
    // The answer to an earlier request will be dropped, so this one takes its place.
    this.request = { action: "show", ...this.request, ...request };
    set("designer-ask", { data: { ...this.request, memory: this.memory, ticket: ++this.ticket } });
    clearTimeout(this.patience);
    this.patience = setTimeout(() => this.answered({ ticket: this.ticket, memory: this.memory }), GIVE_UP_MS);
    this.editor.syncChanged();
  }

  answered({ ticket, memory }) {
    if (ticket !== this.ticket) return;
    clearTimeout(this.patience);
    Object.assign(this, { memory, request: null, wrong: [], reviewing: null });
    this.remember();
    this.editor.syncChanged();
  }

  typed(values, ids) {
    if (this.request || !this.form || !ids.length) return;
    const typed = formValues(values, ids);
    if (Object.entries(typed).every(([name, text]) => this.form.values[name] === text)) return;
    this.form.values = typed;
    this.remember();
    clearTimeout(this.typing);
    this.typing = setTimeout(() => this.proceed(), TYPING_MS);
  }

  remember() {
    try {
      localStorage.setItem(this.key, JSON.stringify(this.memory));
    } catch {
      // Storage is full or forbidden; the deployment's last run then fills the form.
    }
  }

  /** Once the edits are saved: fit the form to a new layout, or else have the question looked over. */
  proceed() {
    const { sync, proposals } = this.editor;
    if (this.signal.aborted) return;
    this.fields.disabled = this.busy && !sync.trouble;
    if (sync.unsaved || proposals || sync.version < 0) return;
    if (this.next) {
      const request = this.next;
      this.next = null;
      return this.ask(request);
    }
    if (this.request || !this.form) return;
    const review = { version: sync.version, planner: this.memory.planner, values: this.form.values };
    if (JSON.stringify(review) === this.reviewing) return;
    this.reviewing = JSON.stringify(review);
    this.question = { planner: review.planner, values: review.values };
    this.editor.emit("question");
    set("designer-review", { data: { ...review, ticket: this.ticket } });
  }

  reviewed({ wrong, ...marks }) {
    for (const name of new Set([...this.wrong, ...wrong])) set(fieldId("solve", name), { error: wrong.includes(name) });
    Object.assign(this, { wrong, marks });
    this.editor.emit("marks", marks);
  }

  async clicked({ ask, remedy, offer }) {
    if (ask) this.ask({ action: ask });
    for (const [name, value] of Object.entries(JSON.parse(remedy ?? "{}"))) set(fieldId("solve", name), { value: String(value ?? "") });
    if (offer) {
      const { error } = await this.editor.propose({ kind: "offer", text: offer }, "offer");
      if (error) this.editor.say(error, true);
    }
  }
}
