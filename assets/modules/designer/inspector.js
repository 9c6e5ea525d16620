// The strip under the canvas: the values of the selection, or else what the tool does.

import { toLatLon } from "../board/geo.js";
import { amount, el, number } from "../dom.js";
import { assign } from "./commands.js";
import { degrees, HELP, isOptional, NAMES } from "./fields.js";
import { materialLabels, ZONES } from "./shapes.js";
import { labelled, numberIn, select, textInput } from "./values.js";

/** The value that all have, or undefined. */
const common = (values) => (values.every((value) => value === values[0]) ? values[0] : undefined);

export class Inspector {
  constructor(editor, tools, shapes, holder) {
    Object.assign(this, { editor, tools, shapes, nodes: [] });
    this.controls = new Map(NAMES.map((name) => [name, this.control(name)]));
    this.labels = new Map([...this.controls].map(([name, control]) => [name, labelled("", control, HELP[name])]));
    for (const [name, label] of this.labels) label.dataset.field = name;
    this.form = el("div", { class: "designer-values", role: "group" }, [...this.labels.values()]);
    this.shapeForm = el("div", { class: "designer-values designer-shape-values", role: "group", "aria-label": "Walls and areas" });
    this.hint = el("p");
    this.place = el("output", { "aria-live": "off" });
    holder.replaceChildren(this.form, this.shapeForm, this.hint, this.place);
    editor.on("selection", () => this.update());
    editor.on("tool", () => this.update());
    editor.on("pointer", (spot) => (this.place.textContent = spot ? this.position(spot) : ""));
    this.update();
  }

  position({ x, y }) {
    const { toScale, frame } = this.editor.draft;
    return !toScale ? "" : frame.origin ? toLatLon(frame.origin, x, y).map(degrees).join(", ") : `${number(x, 6)}, ${number(y, 6)} m`;
  }

  control(name) {
    const shared = { onchange: () => this.typed(name), disabled: !this.editor.setup.canEdit };
    const choices = this.editor.fields.choices(name);
    if (choices) return select(choices, shared);
    const onkeydown = ({ key, target }) => {
      // Emptying a field that shows "mixed" changes no text, so Enter must count by itself.
      if (key === "Enter" && !target.value && isOptional(name)) this.typed(name);
      if (key !== "Escape") return;
      this.show(name);
      this.tools.board.stage.focus();
    };
    return textInput({ ...shared, onkeydown, oninput: () => (this.typing = name) });
  }

  typed(name) {
    const { editor } = this;
    this.typing = null;
    assign(editor, editor.selected, name, this.controls.get(name).value);
    this.show(name);
  }

  update() {
    const { selected, selection, selectedShapes, fields, draft } = this.editor;
    if (selected[0]?.id !== this.nodes[0]?.id) this.typing = null;
    this.nodes = selected;
    this.form.hidden = !selection.size;
    this.hint.hidden = this.place.hidden = !!(selection.size || selectedShapes.length);
    this.hint.textContent = this.tools.hint;
    this.showShapes(selectedShapes);
    if (!selection.size) return;
    const many = `${number(selection.size)} selected`;
    this.form.ariaLabel = selection.size > 1 ? many : `Node ${selected[0].id}`;
    // On Earth the strip has room only for degrees. The table has the metres too.
    const names = fields.namesFor(selected).filter((name) => !draft.frame.origin || (name !== "x" && name !== "y"));
    for (const [name, label] of this.labels) {
      label.hidden = !names.includes(name);
      label.firstChild.textContent = name === "id" && selection.size > 1 ? `Id (${many})` : fields.heading(name);
      // An edit from another window must not wipe what is being typed here.
      if (!label.hidden && name !== this.typing) this.show(name);
    }
  }

  show(name) {
    const { fields } = this.editor;
    const [first, control] = [this.nodes[0] && fields.shown(this.nodes[0], name), this.controls.get(name)];
    const same = this.nodes.every((node) => fields.shown(node, name) === first);
    control.value = same ? (first ?? "") : "";
    control.placeholder = !same ? "mixed" : name === "z" ? "0" : isOptional(name) ? "default" : "";
  }

  showShapes(selected) {
    const { editor, shapes, shapeForm } = this;
    const [walls, zones] = ["walls", "zones"].map((name) => selected.filter((shape) => shape.name === name).map(({ value }) => value));
    shapeForm.hidden = !selected.length;
    const shown = JSON.stringify(selected);
    if (shown === this.shownShapes) return;
    this.shownShapes = shown;
    const disabled = !editor.setup.canEdit;
    const chooser = (words, options, values, set) => {
      const control = select(options, { disabled, onchange: () => set(control.value) });
      return labelled(words, Object.assign(control, { value: common(values) ?? "" }));
    };
    const loss = textInput({ disabled, inputmode: "decimal", onchange: () => this.typedLoss(loss.value.trim()) });
    const losses = common(walls.map((wall) => wall[5]));
    Object.assign(loss, { value: losses ?? "", placeholder: losses === undefined ? "mixed" : "as the material" });
    const length = walls.reduce((sum, [x1, y1, x2, y2]) => sum + Math.hypot(x2 - x1, y2 - y1), 0);
    const onWalls = [
      chooser("Material", materialLabels(editor), walls.map((wall) => wall[4] ?? "light"), (material) => shapes.change("walls", (wall) => [...wall.slice(0, 4), material, null])),
      labelled("Loss (dB)", loss),
      el("p", {}, `${walls.length === 1 ? "A wall" : `${number(walls.length)} walls`} of ${amount(length, "m", 3)}`),
    ];
    const onZones = [chooser("Area", ZONES, zones.map(([kind]) => kind), (kind) => shapes.change("zones", (zone) => zone.with(0, kind)))];
    const focused = [...shapeForm.querySelectorAll("input, select")].indexOf(document.activeElement);
    shapeForm.replaceChildren(...(zones.length ? onZones : []), ...(walls.length ? onWalls : []));
    shapeForm.querySelectorAll("input, select")[focused]?.focus();
  }

  typedLoss(text) {
    const { editor, shapes } = this;
    const [loss, most] = [text ? numberIn(text) : null, editor.setup.limits.wallLoss];
    if (!(loss >= 0 && loss <= most)) return editor.say(`The loss cannot be ${text.slice(0, 40)}. Give 0 to ${most} dB, or leave it empty.`, true);
    const known = (material) => loss !== null || Object.hasOwn(editor.setup.materials, material);
    // Not at once: the field that is being left is about to be replaced.
    setTimeout(() => shapes.change("walls", (wall) => [...wall.slice(0, 4), known(wall[4]) ? wall[4] : null, loss]));
  }
}
