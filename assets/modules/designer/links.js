// The question's links, from components/designer/links.py: whole layers, and the links of a few nodes in focus.

import { toRow } from "./draft.js";
import { latest } from "./latest.js";
import { previewLinks } from "./preview.js";
import { distanceToSide } from "./shapes.js";

export const MOST_IN_FOCUS = 300;
const NONE = { tails: [], heads: [] };

export class Links {
  constructor(editor, board, panel) {
    Object.assign(this, { editor, layers: [], nodes: [], focus: [], found: null, moved: null });
    const switched = (on) => this.layers.map(({ key }) => key).filter((key) => board.state?.toggles.get(`strokes/${key}`) === on);
    const whole = latest(editor, "/links", () => panel.question && { ...panel.question, on: switched(true) }, (answer) => this.take(answer));
    const wanted = () => (this.focus.length && panel.question ? { ...panel.question, nodes: this.focus } : null);
    this.askAround = latest(editor, "/links-around", wanted, ({ links }, { nodes }) => {
      this.found = links && { links, ids: String(nodes.map(([id]) => id)) };
      editor.emit("links-around");
    });
    for (const name of ["saving", "question"]) editor.on(name, () => (whole(), this.askAround()));
    board.describeLink = async (...ids) => {
      const answer = await editor.ask("/link", JSON.stringify({ ...panel.question, ids }));
      return answer.error ? { error: answer.error } : answer;
    };
    board.root.addEventListener("board:draw", whole);
    editor.on("undo", () => (this.moved = null));
    editor.on("nodes", ({ wholesale }) => wholesale === "field" && (this.layers = []));
  }

  /** While the settings cannot be read there is no answer, and the canvas keeps what it has. */
  take({ layers }) {
    if (!layers) return;
    Object.assign(this, { layers, nodes: this.editor.draft.nodes, moved: null });
    this.editor.emit("links");
  }

  /** The links of a few nodes, by layer and by id. `moving` ones are not yet where the draft has them. */
  around(nodes, moving) {
    const { layers, editor } = this;
    if (moving && layers.every((layer) => layer.discs)) {
      const links = Object.fromEntries(layers.map((layer) => [layer.key, previewLinks(layer, nodes, editor.draft.nodes)]));
      [this.focus, this.found] = [[], { links, ids: String(nodes.map(({ id }) => id)) }];
    } else {
      this.focus = nodes.map(toRow);
      this.askAround();
    }
    return this.found?.ids === String(nodes.map(({ id }) => id)) ? this.found.links : null;
  }

  /** The ids of a radio link of the nodes in focus, which shows even while its layer is off. */
  linkAt(spot, reach) {
    const { byId } = this.editor.draft;
    const radio = this.layers.filter(({ receivers }) => !receivers.includes("target")).map(({ key }) => this.found?.links[key] ?? NONE);
    let [nearest, least] = [null, reach];
    for (const { tails, heads } of this.focus.length ? radio : []) {
      for (const ends of tails.slice(0, MOST_IN_FOCUS).map((tail, n) => [tail, heads[n]]).filter((ids) => ids.every((id) => byId.has(id)))) {
        const away = distanceToSide(...ends.map((id) => [byId.get(id).x, byId.get(id).y]), spot);
        if (away <= least) [nearest, least] = [ends, away];
      }
    }
    return nearest;
  }

  /** Until the server has seen the move, these nodes' links replace those in the layers. */
  move(nodes) {
    const links = nodes && this.around(nodes, true);
    this.moved = links && { links, ids: new Set(nodes.map(({ id }) => id)) };
  }

  /** A layer's links, by their nodes' places in the draft. */
  of({ key, links }) {
    const { nodes } = this.editor.draft;
    if (!links || (nodes === this.nodes && !this.moved)) return links;
    const place = new Map(nodes.map(({ id }, i) => [id, i]));
    const stays = (i) => (this.moved?.ids.has(this.nodes[i].id) ? undefined : place.get(this.nodes[i].id));
    const all = Object.fromEntries(Object.keys(links).map((column) => [column, []]));
    for (const [some, find] of [[links, stays], [this.moved?.links[key] ?? NONE, (id) => place.get(id)]]) {
      some.tails.forEach((tail, n) => {
        const ends = { tails: find(tail), heads: find(some.heads[n]) };
        if (ends.tails !== undefined && ends.heads !== undefined) for (const column in all) all[column].push(ends[column] ?? some[column]?.[n]);
      });
    }
    return all;
  }
}
