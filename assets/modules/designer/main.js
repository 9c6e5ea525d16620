// The designer: puts its parts together when the page opens, and takes them down when it is left.

import { boardNamed } from "../board/group.js";
import { Background } from "./background.js";
import { askForRows, showShortcuts } from "./dialogs.js";
import { FIELDS } from "./draft.js";
import { Editor } from "./editor.js";
import { Gestures } from "./gestures.js";
import { Inspector } from "./inspector.js";
import { Keys } from "./keys.js";
import { Links } from "./links.js";
import { Overlay } from "./overlay.js";
import { fieldId, formValues, Panel } from "./panel.js";
import { Pictures } from "./pictures.js";
import { Place } from "./place.js";
import { DraftScene } from "./scene.js";
import { mountScoring } from "./scoring.js";
import { Shapes } from "./shapes.js";
import { mountSite } from "./site.js";
import { Table } from "./table.js";
import { mountMessages, mountTitle } from "./title.js";
import { Tools } from "./tools.js";

let current = null;

export function open(setup) {
  if (current?.setup.visit === setup.visit) return;
  current?.close();
  current = new Designer(setup);
}

/** For Dash's clientside callbacks. */
export function tell(action) {
  if (current?.panel && !current.signal.aborted) action(current);
}

class Designer {
  constructor(setup) {
    const leaving = new AbortController();
    Object.assign(this, { setup, signal: leaving.signal, leave: () => leaving.abort() });
    this.editor = new Editor(setup);
    this.ready = this.start();
  }

  async start() {
    const { editor, setup, signal } = this;
    editor.sync.start();
    const board = await boardNamed("designer-boards-0", { editable: true });
    if (!board || signal.aborted) return this.close();
    board.cy.on("destroy", () => this.close());
    this.root = Object.assign(document.getElementById("designer"), { designer: this });
    this.panel = new Panel(editor, this.root, signal);
    this.panel.ask({ run: setup.run });
    // The address has done its work, and a reload must not undo what is typed from now on.
    history.replaceState(history.state, "", location.pathname);
    this.guardUnsaved();
    while (!editor.draft.nodes) await new Promise((resolve) => editor.addEventListener("version", resolve, { once: true }));
    if (!signal.aborted) this.mount((this.board = board));
  }

  mount(board) {
    const { editor, root, signal } = this;
    const part = (name) => root.querySelector(`#designer-${name}`);
    const showTable = () => (this.table.toggle(), (this.tools.table.ariaPressed = this.table.open));
    this.links = new Links(editor, board, this.panel);
    this.pictures = new Pictures(editor, this.panel, this.links);
    this.scene = new DraftScene(this);
    this.scene.draw();
    const more = { table: showTable, paste: () => askForRows(root, editor), signal: () => this.pictures.toggleSignal(), keys: () => showShortcuts(root) };
    this.tools = new Tools(editor, board, part("tools"), more);
    const showSignal = () => Object.assign(this.tools.signal, { hidden: !this.pictures.offersSignal, ariaPressed: this.pictures.wanted });
    for (const name of ["links", "pictures"]) editor.on(name, showSignal);
    this.shapes = new Shapes(editor, board, this.tools);
    this.gestures = new Gestures(this);
    this.overlay = new Overlay(this);
    this.inspector = new Inspector(editor, this.tools, this.shapes, part("inspector"));
    this.table = new Table(this, part("table"));
    this.keys = new Keys(this, signal);
    if (editor.setup.canEdit) {
      this.background = new Background(this, part("image"));
      this.place = new Place(this, part("place"));
    }
    mountSite(this, part);
    mountScoring(this, part("scoring"));
    mountTitle(editor, part("title"));
    mountMessages(editor, board.stage);
    editor.on("version", () => this.refreshExports());
    if (this.panel.marks) this.scene.mark(this.panel.marks);
  }

  close() {
    this.leave();
    this.editor.close();
  }

  guardUnsaved() {
    const { editor, panel, signal } = this;
    // Solving, exporting and copying read the store, so their clicks wait until it has everything.
    const settled = () => !editor.sync.unsaved && !panel.busy && !editor.typing;
    const hold = async (event) => {
      const pressed = event.target.closest?.(".after-saving") && event.target.closest("a, button");
      if (!pressed || settled()) return;
      event.preventDefault();
      event.stopPropagation();
      if (this.held) return;
      this.held = true;
      const saved = await editor.until(settled);
      this.held = false;
      if (saved) pressed.click();
      else editor.say(`Your latest edits are not saved yet. ${editor.sync.trouble}`, true);
    };
    addEventListener("click", hold, { capture: true, signal });
  }

  refreshExports() {
    const { nodes, frame, hasPositions, shapes, attached } = this.editor.draft;
    const used = FIELDS.filter((name) => nodes.some((node) => node[name] !== null));
    const site = [attached.links, attached.terrain, shapes.walls.length, shapes.zones.length].map(Boolean);
    const shape = String([hasPositions, site, !frame.origin, used, ...[...new Set(nodes.map((node) => node.kind))].sort()]);
    if (shape !== this.shape) dash_clientside.set_props("designer-forms", { data: (this.shape = shape) });
  }

  async generate(_clicks, preset, values, ids, field = formValues(values, ids)) {
    await this.ready;
    const { error, words } = await this.editor.propose({ kind: "generate", text: preset === "own" ? "" : preset, values: field }, "field");
    if (this.signal.aborted) return;
    dash_clientside.set_props("designer-generate-error", { children: error?.replace(/ \(\w+\)/g, "") ?? "" });
    if (words) this.editor.say(words);
  }

  reseed(clicks, preset, values, ids) {
    const field = formValues(values, ids);
    field.seed = String((parseInt(field.seed, 10) || 0) + 1);
    dash_clientside.set_props(fieldId("field", "seed"), { value: field.seed });
    this.generate(clicks, preset, values, ids, field);
  }
}
