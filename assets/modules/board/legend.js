// The legend, whose entries turn their layers on and off, and the choice of colouring.

import { amount, el, number, unitFor } from "../dom.js";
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
    const content = JSON.stringify([entries.map(([layer, key, look]) => [layer, key, look.label, look.ramp, look.on]), shadings, state.ink, state.shading, state.graded.size]);
    if (content === this.content) return;
    this.content = content;
    this.counts = new Map();
    const rows = entries.map(([layer, key, look]) => {
      const count = layer === "roles" ? el("span", { class: "legend-count" }) : null;
      if (count) this.counts.set(key, count);
      const mark = svgElement("svg", { viewBox: "-10 -8 20 16", "aria-hidden": "true" }, swatch(layer, look, state.colour(look.colour ?? "grey")));
      const row = this.row(state.isOn(layer, key), (on) => this.board.state.setOn(layer, key, on), mark, look.label, count);
      row.classList.toggle("legend-graded", layer === "strokes" && state.graded.has(key));
      if (look.ramp) return [row, this.ramp(false, ...look.ramp.slice(0, 2).map((end) => amount(end, look.ramp[2], 3)))];
      if (!look.heat_label) return row;
      const heat = this.ramp(true, "0%", look.heat_label, "100%");
      heat.classList.toggle("legend-replaced", state.graded.has(key));
      return [row, heat];
    });
    if (state.graded.size) {
      const row = this.row(state.byQuality, (on) => this.board.state.toggles.set("quality", on), el("b", { "aria-hidden": "true" }, "%"), "Link quality");
      row.classList.add("legend-quality");
      const place = entries.findLastIndex(([layer]) => layer === "strokes") + 1;
      rows.splice(place, 0, [row, this.ramp(false, `≤ ${100 * state.palette.poorest}%`, "of frames", "100%")]);
    }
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
    // The scale and its filter share one unit.
    const [size, unit] = unitFor(Math.max(Math.abs(shading.low), Math.abs(shading.high)), shading.unit);
    const endsTo = (digits) => [shading.low, shading.high].map((end) => number(end / size, digits));
    const ends = [3, 4, 5].map(endsTo).find(([low, high]) => low !== high) ?? endsTo(3);
    const limit = (side, word) => {
      const oninput = ({ target }) => {
        this.board.state.filter[side] = target.value === "" ? null : target.valueAsNumber * size;
        this.board.draw();
      };
      const value = state.filter[side] && +(state.filter[side] / size).toPrecision(12);
      const label = `${shading.label}: show ${word}${unit && ` (${unit})`}`;
      return el("input", { type: "number", step: "any", value, placeholder: side ? "to" : "from", "aria-label": label, title: label, oninput });
    };
    return [this.ramp(shading.reversed, ends[0], unit, ends[1]), el("div", { class: "legend-filter" }, limit(0, "from"), "–", limit(1, "up to"))];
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
