// Turns the draft into a scene for the board, with the question's ranges, links and culprits.

// Beyond these, circles and given links are a blot, so they start switched off; beyond the last they are not offered.
const CLEAR_CIRCLES = 40;
const CLEAR_LINKS = 600;
const MOST_LINKS = 400_000;
// Over a site, layers start on only while they cover it at most this often, or have this few links.
const CLEAR_COVER = 2;
const CLEAR_LINKS_ON_PICTURE = 150;

export class DraftScene {
  constructor({ editor, board, links, pictures }) {
    Object.assign(this, { editor, board, links, pictures, culprits: [], faults: [], moving: null });
    editor.on("nodes", ({ wholesale }) => {
      if (wholesale === "field") this.culprits = [];
      this.draw();
      if (wholesale === "field") this.fit();
    });
    editor.on("marks", (marks) => this.mark(marks));
    editor.on("faults", (ids) => {
      this.faults = ids;
      this.draw();
    });
    editor.on("pictures", () => this.draw());
    editor.on("links", () => this.looks !== this.look && this.draw());
    editor.on("links-around", () => this.moving && this.drag(this.moving));
  }

  /** Changes when the layers do. A large field whose links are off need not be drawn again after each save. */
  get look() {
    const { layers } = this.links;
    return layers.some((layer) => layer.links?.tails.length) ? layers : JSON.stringify(layers);
  }

  mark({ culprits }) {
    if (String(culprits) === String(this.culprits)) return;
    this.culprits = culprits;
    this.draw();
  }

  /** `nodes` stand in for their namesakes in the draft; null calls the drag off. */
  drag(nodes) {
    this.moving = nodes;
    this.links.move(nodes);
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

  /** `origin` stands in for the draft's while the map is dragged. */
  draw(origin = this.editor.draft.frame.origin) {
    const { draft, setup } = this.editor;
    const { terrain, signal, showsSignal } = this.pictures;
    const moving = new Map(this.moving?.map((node) => [node.id, node]));
    const nodes = moving.size ? draft.nodes.map((node) => moving.get(node.id) ?? node) : draft.nodes;
    this.looks = this.look;
    if (this.board.fitted) this.whole = JSON.stringify(this.board.camera.view);
    const scene = { ...setup.blank, strokes: {}, rings: {}, marks: {}, base: { ...setup.blank.base, links: {}, marks: {} } };
    Object.assign(scene, { ids: nodes.map((n) => n.id), kinds: nodes.map((n) => n.kind), x: nodes.map((n) => n.x), y: nodes.map((n) => n.y) });
    Object.assign(scene, { area: draft.frame.area, toScale: draft.toScale });
    const background = draft.picture && { label: "Background", opacity: 0.6, on: true, ...draft.picture };
    const pictures = Object.entries({ background, terrain, signal: showsSignal && signal }).filter(([, picture]) => picture);
    if (draft.toScale) Object.assign(scene, { ...draft.shapes, origin, pictures: Object.fromEntries(pictures) });
    const room = roomFor(scene, this.links.layers);
    if (draft.hasPositions) for (const layer of this.links.layers) addLayer(scene, layer, nodes, this.links.of(layer), room);
    else addGivenLinks(scene, draft.frame);
    addMark(scene, "culprit", "Needs attention", this.culprits);
    addMark(scene, "fault", "At fault in your plan", this.faults);
    this.board.setScene(scene, setup.palette);
  }
}

const stroke = (label, colour, on) => ({ label, colour, on, dash: "solid", width: 0.6, arrow: false, weight_unit: "", heat_label: "" });

/** The square metres that circles must not bury. A plain field of discs has nothing beneath them. */
function roomFor({ pictures, walls, area, x, y }, layers) {
  if (!Object.keys(pictures).length && !walls?.length && layers.every(({ radius }) => radius !== null)) return Infinity;
  const span = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity) - values.reduce((a, b) => Math.min(a, b), Infinity);
  const box = pictures.background?.box ?? area;
  return box ? (box[2] - box[0]) * (box[3] - box[1]) : span(x) * span(y);
}

function addMark(scene, key, label, ids) {
  const marked = new Set(ids);
  if (!marked.size) return;
  scene.marks[key] = { label, colour: "red", on: true };
  scene.base.marks[key] = scene.ids.flatMap((id, i) => (marked.has(id) ? [i] : []));
}

function addLayer(scene, layer, nodes, links, room) {
  const { key, label, radius, colour, senders, own } = layer;
  if (radius !== null) {
    const circled = nodes.filter((node) => senders.includes(node.kind));
    const radii = Object.fromEntries(circled.filter((node) => node[own] != null).map((node) => [node.id, node[own]]));
    const clear = circled.length * Math.PI * radius ** 2 <= CLEAR_COVER * room;
    scene.rings[key] = { label, radius, colour, roles: senders, on: clear && circled.length <= CLEAR_CIRCLES, radii };
  }
  if (!layer.stroke) return;
  const buries = scene.pictures.signal || (scene.pictures.background && layer.links?.tails.length > CLEAR_LINKS_ON_PICTURE);
  scene.strokes[key] = { ...layer.stroke, on: layer.stroke.on && !buries };
  // Many links are fetched only while their layer is on. Until then one stands in, which keeps it in the legend.
  scene.base.links[key] = links ?? (nodes.length ? { tails: [0], heads: [0] } : { tails: [], heads: [] });
}

function addGivenLinks(scene, { sees, arcs }) {
  const index = new Map(scene.ids.map((id, i) => [id, i]));
  const pairs = arcs ?? Object.entries(sees).flatMap(([sensor, targets]) => targets.map((target) => [sensor, target]));
  const ends = pairs.filter(([tail, head]) => index.has(tail) && index.has(head));
  if (ends.length > MOST_LINKS) return;
  scene.strokes.given = { ...stroke("Given link", "grey", ends.length <= CLEAR_LINKS), arrow: !!arcs, width: 1 };
  scene.base.links.given = { tails: ends.map(([tail]) => index.get(tail)), heads: ends.map(([, head]) => index.get(head)) };
}
