// The card on the node that was clicked or searched for.

import { amount, el, iconButton, number } from "../dom.js";

const MOST_LINKS = 4;

export class Details {
  constructor(board) {
    this.board = board;
    this.card = el("div", { class: "details", role: "status", hidden: true });
    board.stage.append(this.card);
  }

  build() {}

  update() {
    const { state, drawing } = this.board;
    const { scene, chosen: node } = state;
    this.card.hidden = node === null || this.board.editable;
    if (this.card.hidden) return;
    const facts = [["Role", drawing.looks[node].label]];
    const position = [scene.x[node], scene.y[node], scene.given.z?.[node]].filter((value) => value != null);
    if (scene.toScale) facts.push(["Position", `${position.map((value) => number(value)).join(", ")} m`]);
    for (const [key, shading] of Object.entries(scene.shadings)) {
      const value = shading.groups ? null : state.values(key)[shading.nodes.indexOf(node)];
      if (value != null) facts.push([shading.label, amount(value, shading.unit)]);
    }
    const onward = drawing.links.filter((link) => link.tail === node && link.weight !== null);
    for (const link of onward.slice(0, MOST_LINKS)) facts.push([`To ${scene.ids[link.head]}`, amount(link.weight, link.stroke.weight_unit)]);
    this.card.replaceChildren(
      el("div", { class: "details-name" }, el("strong", {}, scene.ids[node]), iconButton("close", "Close details", () => this.board.choose(null))),
      el("dl", {}, facts.flatMap(([name, value]) => [el("dt", {}, name), el("dd", {}, value)])),
      ...state.frames.filter((frame) => frame.notes[node]).map((frame) => el("p", {}, frame.notes[node])),
    );
  }
}
