// Search, zoom and image export; the scene's title; the scale bar.

import { download, el, iconButton } from "../dom.js";
import { pngOf, scaleBar, svgOf } from "./export.js";

export class Toolbar {
  constructor(board) {
    this.board = board;
    const onkeydown = (event) => event.key === "Enter" && this.find();
    this.search = el("input", { type: "search", placeholder: "Find a node", "aria-label": "Find a node", onkeydown, oninput: () => this.search.setCustomValidity("") });
    const save = (kind, make) => {
      const onclick = async () => download(await make(board), `network.${kind.toLowerCase()}`);
      return el("button", { type: "button", class: "tool tool-text", "aria-label": `Save as ${kind}`, title: `Save the picture as ${kind}`, onclick }, kind);
    };
    this.title = el("div", { class: "board-title" });
    this.scale = el("div", { class: "scale-bar" });
    this.tools = el(
      "div", { class: "board-tools" }, this.search, board.map.button,
      iconButton("plus", "Zoom in", () => board.zoomBy(1.5)),
      iconButton("minus", "Zoom out", () => board.zoomBy(1 / 1.5)),
      iconButton("fit", "Fit the network", () => board.fit()),
      save("PNG", pngOf), save("SVG", svgOf),
    );
    board.root.prepend(this.title);
    board.stage.append(this.tools, this.scale);
  }

  build() {
    const { title, toScale } = this.board.state.scene;
    this.title.textContent = this.title.title = title;
    this.title.hidden = !title;
    this.scale.hidden = !toScale;
  }

  update() {}

  showScale() {
    const { pixels, words } = scaleBar(this.board.camera.scale);
    this.scale.style.width = `${pixels}px`;
    this.scale.textContent = words;
  }

  /** The node with this id, or else the next one whose id holds the text. */
  find() {
    const { board } = this;
    const { ids, x, y } = board.state.scene;
    const text = this.search.value.trim();
    if (!text) return;
    const partial = ids.flatMap((id, i) => (id.toLowerCase().includes(text.toLowerCase()) ? [i] : []));
    const node = board.state.indexOf(text) ?? partial.find((i) => i > (board.state.chosen ?? -1)) ?? partial[0];
    if (node === undefined) {
      this.search.setCustomValidity("No node has such a name.");
      this.search.reportValidity();
      return;
    }
    const [toX, toY] = board.camera.projection();
    const outside = toX(x[node]) < 0 || toY(y[node]) < 0 || toX(x[node]) > board.cy.width() || toY(y[node]) > board.cy.height();
    if (outside) board.lookAt({ x: x[node], y: y[node], scale: board.camera.scale });
    board.choose(node);
    if (board.editable) board.onTap(ids[node]);
  }
}
