// The palette above the canvas, and the state of its tools.

import { roundLength } from "../board/ground.js";
import { svgElement, swatch } from "../board/svg.js";
import { el, icon, iconButton } from "../dom.js";
import { duplicate, remove, tidy } from "./commands.js";
import { DRAWING_TOOLS } from "./shapes.js";
import { numberIn, textInput } from "./values.js";

const HINTS = {
  select: "Click or drag a node; drag on the ground to select several. Scroll to zoom; hold Space or the right button to pan.",
  pan: "Drag to pan, and scroll to zoom. Click a node to see its values.",
  measure: "Click two points of the image whose distance you know. Escape cancels.",
  wall: "Click from corner to corner; Shift keeps a wall square. Click the last corner again to start elsewhere. Escape ends.",
  forbidden: "Click the corners of an area where no relay may stand, then the first one again. Escape ends.",
  cover: "Click the corners of an area that the sensors must cover, then the first one again. Escape ends.",
  map: "Drag the map until the drawing lies in its place. Escape ends.",
};

export class Tools {
  /** `more` holds the actions that belong to other parts: `table`, `paste`, `signal` and `keys`. */
  constructor(editor, board, holder, more) {
    const { canEdit, blank, palette } = editor.setup;
    Object.assign(this, { editor, board, more, tool: canEdit ? "select" : "pan", pitch: null, kinds: Object.keys(blank.roles) });
    const named = (picture, label, title, onclick) => el("button", { type: "button", class: "tool", title, "aria-label": label, onclick }, picture, el("span", {}, label));
    this.choices = new Map([
      ["select", iconButton("pointer", "Select (V)", () => this.choose("select"))],
      ["pan", iconButton("pan", "Pan (H)", () => this.choose("pan"))],
    ]);
    this.kinds.forEach((kind, n) => {
      const role = blank.roles[kind];
      const mark = svgElement("svg", { viewBox: "-8 -8 16 16", "aria-hidden": "true" }, swatch("roles", role, palette.colours[role.colour] ?? "currentColor"));
      this.choices.set(kind, named(mark, role.label, `Place a ${role.label.toLowerCase()} (${n + 1})`, () => this.choose(kind)));
    });
    this.actions = {
      undo: iconButton("undo", "Undo (Ctrl+Z)", () => editor.undo()),
      redo: iconButton("redo", "Redo (Ctrl+Y)", () => editor.redo()),
      duplicate: iconButton("copy", "Duplicate (Ctrl+D)", () => this.duplicate()),
      remove: iconButton("bin", "Delete the selection (Delete)", () => remove(editor)),
      paste: iconButton("paste", "Paste rows (Ctrl+V)", more.paste),
      snap: iconButton("snap", "Snap to a grid (G)", () => this.toggleSnap()),
    };
    this.step = textInput({ "aria-label": "Grid step in metres", inputmode: "decimal", onchange: () => this.typedPitch() });
    this.stepLabel = el("label", {}, this.step, "m");
    this.table = named(icon("table"), "Table", "Node table (T)", more.table);
    this.signal = named(icon("signal"), "Signal", "Heat map of the selected nodes' signal, or of all sinks and relay sites (S)", more.signal);
    this.signal.hidden = true;
    const [select, pan, ...placers] = this.choices.values();
    const editing = canEdit ? [el("hr"), ...placers, el("hr"), ...Object.values(this.actions), this.stepLabel] : [];
    holder.replaceChildren(select, pan, ...editing, el("div", { class: "spacer" }), this.signal, this.table, iconButton("keys", "Keyboard shortcuts (?)", more.keys));
    editor.on("selection", () => this.update());
    this.update();
  }

  get placing() {
    return this.kinds.includes(this.tool);
  }

  get drawing() {
    return DRAWING_TOOLS.includes(this.tool);
  }

  get hint() {
    const { setup, draft } = this.editor;
    if (this.placing) return `Click to place a ${setup.blank.roles[this.tool].label.toLowerCase()}. Enter places one in the middle of the view; Escape ends.`;
    if (!draft.nodes.length && setup.canEdit && ["select", "pan"].includes(this.tool)) return "Choose a kind of node above, then click to place it. Or paste rows from a spreadsheet, or open the generator.";
    if (!draft.toScale) return "The file gave links but no positions, so this layout is only a drawing. Click a node to see its values.";
    return setup.canEdit || this.tool === "pan" ? HINTS[this.tool] : "Click a node to see its values. Drag to select several.";
  }

  choose(tool) {
    if (this.choices.get(tool)?.disabled) return;
    if (DRAWING_TOOLS.includes(tool) && !(this.editor.setup.canEdit && this.editor.draft.toScale)) return;
    this.tool = tool;
    if (tool !== "select" && tool !== "pan") this.editor.select([]);
    this.update();
    this.editor.emit("tool");
  }

  /** How far a key moves a node, in metres. */
  get stride() {
    return this.pitch ?? roundLength(8, this.board.camera.scale);
  }

  /** To the grid; without one, to the digits that a pixel can tell apart. */
  rounded({ x, y }) {
    const step = this.pitch ?? 10 ** Math.floor(-Math.log10(this.board.camera.scale));
    return { x: tidy(Math.round(x / step) * step), y: tidy(Math.round(y / step) * step) };
  }

  duplicate() {
    if (this.editor.draft.hasPositions) duplicate(this.editor, this.pitch ?? roundLength(30, this.board.camera.scale));
  }

  toggleSnap() {
    this.pitch = this.pitch ? null : numberIn(this.step.value) || tidy(roundLength(30, this.board.camera.scale));
    if (this.pitch) this.step.value = this.pitch;
    this.update();
    this.editor.emit("tool");
  }

  typedPitch() {
    const pitch = numberIn(this.step.value);
    if (pitch >= 1e-6 && pitch <= 1e9) this.pitch = pitch;
    else this.editor.say(`The grid step cannot be ${this.step.value || "empty"}. Give a length in metres, above zero.`, true);
    this.step.value = this.pitch;
    this.editor.emit("tool");
  }

  update() {
    const { undos, redos, selection, selectedShapes, draft, setup } = this.editor;
    for (const [tool, button] of this.choices) {
      button.ariaPressed = tool === this.tool;
      button.disabled = this.kinds.includes(tool) && !(draft.hasPositions && setup.canEdit);
    }
    // Not `disabled`, which would drop the keyboard's focus after the last undo.
    const idle = { undo: !undos.length, redo: !redos.length, duplicate: !selection.size || !draft.hasPositions, remove: !selection.size && !selectedShapes.length };
    for (const [name, off] of Object.entries(idle)) this.actions[name].ariaDisabled = off;
    this.actions.snap.ariaPressed = !!this.pitch;
    this.stepLabel.hidden = !this.pitch;
  }
}
