// The legend, whose entries turn their layers on and off, and the choice of colouring.

import { amount, el, number } from "../dom.js";
import { svgElement, swatch } from "./svg.js";

const WIDE_BOARD = 700;

export class Legend {
  constructor(board) {
    this.board = board;
    this.body = el("div", { class: "legend-body" });
    this.panel = el("details", { class: "legend" }, el("summary", { onclick: () => (this.touched = true) }, "Legend"), this.body);
    board.stage.append(this.panel);
  }

  /** The pixels on the left that a fitted network keeps clear of. */
  get inset() {
    return this.panel.open && this.board.stage.clientWidth >= WIDE_BOARD ? this.panel.offsetWidth : 0;
  }

  build() {
    const { state, stage } = this.board;
    if (!this.touched && stage.clientWidth) this.panel.open = stage.clientWidth >= WIDE_BOARD;
    const entries = state.entries();
    const shadings = Object.entries(state.scene.shadings).map(([key, { label, low, high }]) => [key, label, low, high]);
    // Rebuilding would close an open list and drop the keyboard's focus.
    const content = JSON.stringify([entries.map(([layer, key, look]) => [layer, key, look.label]), shadings, state.ink, state.shading]);
    if (content === this.content) return;
    this.content = content;
    this.counts = new Map();
    const rows = entries.map(([layer, key, look]) => {
      const count = layer === "roles" ? el("span", { class: "legend-count" }) : null;
      if (count) this.counts.set(key, count);
      const mark = svgElement("svg", { viewBox: "-10 -8 20 16", "aria-hidden": "true" }, swatch(layer, look, state.colour(look.colour ?? "grey")));
      const row = this.row(state.isOn(layer, key), (on) => this.board.state.setOn(layer, key, on), mark, look.label, count);
      return look.heat_label ? [row, this.ramp(true, "0%", look.heat_label, "100%")] : row;
    });
    const names = this.row(state.toggles.get("names") ?? state.count <= 30, (on) => this.board.state.toggles.set("names", on), el("b", { "aria-hidden": "true" }, "Aa"), "Node names");
    this.body.replaceChildren(...(shadings.length ? this.colouring(shadings) : []), ...rows.flat(), names);
  }

  row(checked, set, mark, label, count) {
    const onchange = (event) => (set(event.target.checked), this.board.draw());
    return el("label", { class: "legend-row" }, el("input", { type: "checkbox", checked, onchange }), mark, el("span", {}, label), count);
  }

  colouring(shadings) {
    const scale = el("div", {}, this.scale());
    const onchange = (event) => {
      Object.assign(this.board.state, { shading: event.target.value || null, filter: [null, null] });
      scale.replaceChildren(...this.scale());
      this.board.draw();
    };
    const options = [["", "Role"], ...shadings].map(([value, label]) => el("option", { value, selected: value === (this.board.state.shading ?? "") }, label));
    return [el("label", { class: "legend-colouring" }, "Colour by", el("select", { onchange }, options)), scale];
  }

  scale() {
    const { state } = this.board;
    const shading = state.scene.shadings[state.shading];
    if (!shading || shading.groups) return [];
    const limit = (side, word) => {
      const oninput = ({ target }) => {
        this.board.state.filter[side] = target.value === "" ? null : target.valueAsNumber;
        this.board.draw();
      };
      const placeholder = number(side ? shading.high : shading.low, 3);
      return el("input", { type: "number", step: "any", value: state.filter[side], placeholder, "aria-label": `${shading.label}: show ${word}`, oninput });
    };
    return [
      this.ramp(shading.reversed, amount(shading.low, shading.unit, 3), "", amount(shading.high, shading.unit, 3)),
      el("div", { class: "legend-filter" }, "Show", limit(0, "from"), "to", limit(1, "up to"), shading.unit.length <= 3 && shading.unit),
    ];
  }

  ramp(reversed, ...words) {
    const bar = el("div");
    bar.style.background = `linear-gradient(to ${reversed ? "left" : "right"}, ${this.board.state.palette.ramp})`;
    return el("div", { class: "legend-ramp" }, bar, el("p", {}, words.map((word) => el("span", {}, word))));
  }

  update() {
    const often = {};
    for (const role of this.board.drawing.roles) often[role] = (often[role] ?? 0) + 1;
    for (const [role, count] of this.counts) count.textContent = number(often[role] ?? 0);
  }
}
