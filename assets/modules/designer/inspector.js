// The strip under the canvas: the values of the selection, or else what the tool does.

import { el, number } from "../dom.js";
import { assign } from "./commands.js";
import { FIELDS } from "./draft.js";
import { HEADINGS, HELP, isOptional, labelled, read, textInput } from "./values.js";

export class Inspector {
  constructor(editor, tools, holder) {
    Object.assign(this, { editor, tools, nodes: [] });
    this.controls = new Map(FIELDS.map((name) => [name, this.control(name)]));
    this.labels = [...this.controls].map(([name, control]) => labelled(HEADINGS[name], control, HELP[name]));
    this.form = el("div", { class: "designer-values", role: "group" }, this.labels);
    this.hint = el("p");
    this.place = el("output", { "aria-live": "off" });
    holder.replaceChildren(this.form, this.hint, this.place);
    editor.on("selection", () => this.update());
    editor.on("tool", () => this.update());
    editor.on("pointer", (spot) => (this.place.textContent = spot && editor.draft.hasPositions ? `${number(spot.x, 6)}, ${number(spot.y, 6)} m` : ""));
    this.update();
  }

  control(name) {
    const { roles } = this.editor.setup.blank;
    const shared = { onchange: () => this.typed(name), disabled: !this.editor.setup.canEdit };
    if (name === "kind") {
      const kinds = Object.entries(roles).map(([value, { label }]) => el("option", { value }, label));
      return el("select", { class: "designer-input", ...shared }, el("option", { value: "", hidden: true }, "mixed"), kinds);
    }
    const onkeydown = ({ key, target }) => {
      // Emptying a field that shows "mixed" changes no text, so Enter must count by itself.
      if (key === "Enter" && !target.value && isOptional(name)) this.typed(name);
      if (key === "Escape") (this.show(name), this.tools.board.stage.focus());
    };
    return textInput({ ...shared, onkeydown, oninput: () => (this.typing = name) });
  }

  typed(name) {
    const { editor } = this;
    const { value, fault } = read(name, this.controls.get(name).value, editor.setup.limits);
    this.typing = null;
    if (fault) editor.say(fault, true);
    else assign(editor, editor.selected, name, value);
    this.show(name);
  }

  update() {
    const { selected, selection } = this.editor;
    if (selected[0]?.id !== this.nodes[0]?.id) this.typing = null;
    this.nodes = selected;
    this.form.hidden = !selection.size;
    this.hint.hidden = this.place.hidden = !!selection.size;
    this.hint.textContent = this.tools.hint;
    const many = `${number(selection.size)} selected`;
    this.form.ariaLabel = selection.size > 1 ? many : `Node ${selected[0]?.id}`;
    this.labels[0].firstChild.textContent = selection.size > 1 ? `Id (${many})` : HEADINGS.id;
    // An edit from another window must not wipe what is being typed here.
    for (const name of FIELDS) if (selection.size && name !== this.typing) this.show(name);
  }

  show(name) {
    const [first, control] = [this.nodes[0]?.[name], this.controls.get(name)];
    const same = this.nodes.every((node) => node[name] === first);
    control.value = same ? (first ?? "") : "";
    control.placeholder = !same ? "mixed" : name === "z" ? "0" : isOptional(name) ? "default" : "";
  }
}
