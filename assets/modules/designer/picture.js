// Turns the draft into a scene for the board, with the question's ranges, links and culprits.

import { estimateLinks, linksOf } from "./reach.js";

const COLOURS = ["orange", "blue", "green"];
// Beyond these, circles and links are a blot, so they start switched off; beyond the last they are not offered.
const CLEAR_CIRCLES = 40;
const CLEAR_LINKS = 600;
const MOST_LINKS = 400_000;

export class Picture {
  constructor(editor, board) {
    Object.assign(this, { editor, board, reaches: [], culprits: [] });
    editor.on("nodes", ({ wholesale }) => {
      if (wholesale === "field") Object.assign(this, { reaches: [], culprits: [], given: null });
      this.draw();
      if (wholesale === "field") this.fit();
    });
    editor.on("marks", (marks) => this.mark(marks));
  }

  mark({ reaches, culprits }) {
    const given = reaches ? JSON.stringify(reaches) : this.given;
    if (given === this.given && String(culprits) === String(this.culprits)) return;
    const { nodes, hasPositions } = this.editor.draft;
    if (given !== this.given) {
      this.reaches = (hasPositions ? reaches : []).map((reach, place) => ({
        ...reach,
        key: `${reach.setting}-${reach.around}`,
        colour: COLOURS[place % COLOURS.length],
        circles: nodes.filter((node) => node.kind === reach.around).length,
        links: estimateLinks(reach, nodes),
      }));
    }
    Object.assign(this, { given, culprits });
    this.draw();
  }

  fit() {
    this.board.fit();
    this.whole = JSON.stringify(this.board.camera.view);
  }

  /** Whether the view is still the one that shows everything. */
  get showsAll() {
    return this.board.fitted || this.whole === JSON.stringify(this.board.camera.view);
  }

  /** `nodes` stands in for the draft's while some are being dragged. */
  draw(nodes = this.editor.draft.nodes) {
    const { draft, setup } = this.editor;
    if (this.board.fitted) this.whole = JSON.stringify(this.board.camera.view);
    const scene = { ...setup.blank, strokes: {}, rings: {}, marks: {}, base: { ...setup.blank.base, links: {}, marks: {} } };
    Object.assign(scene, { ids: nodes.map((n) => n.id), kinds: nodes.map((n) => n.kind), x: nodes.map((n) => n.x), y: nodes.map((n) => n.y) });
    Object.assign(scene, { area: draft.frame.area, toScale: draft.hasPositions });
    if (draft.picture && draft.hasPositions) scene.pictures = { background: { label: "Background", opacity: 0.6, on: true, ...draft.picture } };
    if (draft.hasPositions) for (const reach of this.reaches) addReach(scene, reach, nodes, this.board);
    else addGivenLinks(scene, draft.frame);
    const culprits = new Set(this.culprits);
    if (culprits.size) {
      scene.marks.culprit = { label: "Needs attention", colour: "red", on: true };
      scene.base.marks.culprit = scene.ids.flatMap((id, i) => (culprits.has(id) ? [i] : []));
    }
    this.board.setScene(scene, setup.palette);
  }
}

const stroke = (label, colour, on) => ({ label, colour, on, dash: "solid", width: 0.6, arrow: false, weight_unit: "", heat_label: "" });

function addReach(scene, reach, nodes, board) {
  const own = nodes.filter((node) => node[reach.setting] != null).map((node) => [node.id, node[reach.setting]]);
  const { key, label, radius, colour } = reach;
  scene.rings[key] = { label, radius, colour, roles: [reach.around], on: reach.circles <= CLEAR_CIRCLES, radii: Object.fromEntries(own) };
  if (!reach.reaches.length || reach.links > MOST_LINKS) return;
  const amongPeers = reach.reaches.includes(reach.around);
  scene.strokes[key] = stroke(`${label.replace(/ range$/, "")} links`, amongPeers ? "grey" : colour, reach.links <= CLEAR_LINKS);
  // Many links are found only while their layer is on. Until then one stands in, which keeps it in the legend.
  let found;
  const wanted = () => reach.links <= CLEAR_LINKS || board.state.isOn("strokes", key);
  const links = () => (wanted() ? (found ??= linksOf(reach, nodes, 2 * MOST_LINKS)) : { tails: [0], heads: [0] });
  scene.base.links[key] = { get tails() { return links().tails; }, get heads() { return links().heads; } };
}

function addGivenLinks(scene, { sees, arcs }) {
  const index = new Map(scene.ids.map((id, i) => [id, i]));
  const pairs = arcs ?? Object.entries(sees).flatMap(([sensor, targets]) => targets.map((target) => [sensor, target]));
  const ends = pairs.filter(([tail, head]) => index.has(tail) && index.has(head));
  if (ends.length > MOST_LINKS) return;
  scene.strokes.given = { ...stroke("Given link", "grey", ends.length <= CLEAR_LINKS), arrow: !!arcs, width: 1 };
  scene.base.links.given = { tails: ends.map(([tail]) => index.get(tail)), heads: ends.map(([, head]) => index.get(head)) };
}
