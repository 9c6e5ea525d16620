// The base map. It is off until the user turns it on; the choice then holds for every board of this browser tab.

import { el } from "../dom.js";
import { fromMercator, toLatLon, toMercator, toMetres, worldWidth } from "./geo.js";

const TILE_PIXELS = 256;
const MOST_IN_VIEW = 160;
const MOST_KEPT = 400;
// Further out, the projection around the site no longer resembles a map.
const LEAST_ZOOM = 5;
const CHOICE = "motewise-map";
const images = new Map();

/** The server's choice of tiles, from components/shell.py; null where the map is forbidden. */
const tileSource = () => JSON.parse(document.getElementById("tile-source")?.dataset.source ?? "null");
const keyOf = ({ z, x, y }) => `${z}/${((x % 2 ** z) + 2 ** z) % 2 ** z}/${y}`;
const hasFailed = (image) => image?.complete && !image.naturalWidth;
const boards = () => [...document.querySelectorAll(".board")].map((root) => root.board).filter((board) => board?.state);

export class MapLayer {
  constructor(board) {
    Object.assign(this, { board, source: tileSource() });
    this.canvas = el("canvas", { class: "board-layer board-map", hidden: true });
    this.button = el("button", { type: "button", class: "tool tool-text", hidden: true, onclick: () => this.turn(!this.on) }, "Map");
    this.notice = el("div", { class: "map-notice", role: "status", hidden: true });
    const { attribution, attribution_url: href, origin } = this.source ?? {};
    this.credit = el(href ? "a" : "span", { class: "map-credit", href, target: href && "_blank", rel: "noreferrer", hidden: true }, attribution);
    this.button.title = `Show a map${origin ? `. Its tiles come from ${new URL(origin).host}, which then learns where the site is` : ""}`;
    board.stage.prepend(this.canvas);
    board.stage.append(this.notice, this.credit);
  }

  get offered() {
    const { origin, toScale } = this.board.state.scene;
    return Boolean(this.source && origin && toScale);
  }

  get on() {
    return this.offered && sessionStorage.getItem(CHOICE) === this.source.url;
  }

  /** Call it only on the user's word: it sends requests to the tile server. */
  turn(on) {
    sessionStorage.setItem(CHOICE, on ? this.source?.url : "");
    for (const [key, image] of images) if (hasFailed(image)) images.delete(key);
    for (const board of boards()) {
      board.map.load();
      board.paint();
    }
  }

  /** Asks for the tiles in view and no others, once the view has come to rest. */
  load() {
    for (const tile of this.on ? this.inView() : []) {
      const key = keyOf(tile);
      const image = images.get(key) ?? this.request(key);
      images.delete(key);
      images.set(key, image);
    }
    while (images.size > MOST_KEPT) images.delete(images.keys().next().value);
  }

  request(key) {
    const [z, x, y] = key.split("/");
    const image = new Image();
    for (const event of ["load", "error"]) image.addEventListener(event, () => boards().forEach((board) => board.map.paintSoon()));
    // Tile servers want to know the site that asks. They need not know the page.
    image.referrerPolicy = "origin";
    image.src = this.source.url.replaceAll("{z}", z).replaceAll("{x}", x).replaceAll("{y}", y);
    return image;
  }

  inView() {
    const { camera, cy, state } = this.board;
    const degrees = (x, y) => toLatLon(state.scene.origin, ...Object.values(camera.fromPixels({ x: x * cy.width(), y: y * cy.height() })));
    const centre = degrees(0.5, 0.5);
    const fitting = Math.round(Math.log2((worldWidth(centre[0]) * camera.scale) / TILE_PIXELS));
    if (!(fitting >= LEAST_ZOOM)) return [];
    const z = Math.max(this.source.min_zoom, Math.min(this.source.max_zoom, fitting));
    const [middle, across] = [toMercator(...centre)[0], 2 ** z];
    const rim = [0, 0.5, 1].flatMap((x) => [0, 1].map((y) => toMercator(...degrees(x, y))));
    // A view across the date line counts its columns on from the middle.
    const columns = rim.map(([x]) => Math.floor((x - Math.round(x - middle)) * across));
    const rows = rim.map(([, y]) => Math.max(0, Math.min(across - 1, Math.floor(y * across))));
    const [left, top] = [Math.min(...columns), Math.min(...rows)];
    const [wide, high] = [Math.max(...columns) - left + 1, Math.max(...rows) - top + 1];
    if (wide * high > MOST_IN_VIEW) return [];
    return Array.from({ length: wide * high }, (_, n) => ({ z, x: left + (n % wide), y: top + Math.floor(n / wide) }));
  }

  paintSoon() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      if (this.board.state) this.paint();
    });
  }

  paint() {
    const { on, canvas, board } = this;
    this.button.hidden = !this.offered;
    this.button.ariaPressed = on;
    canvas.hidden = this.notice.hidden = !on;
    this.credit.hidden = !on || !this.source.attribution;
    if (!on) return;
    [canvas.width, canvas.height] = [board.cy.width(), board.cy.height()].map((side) => Math.round(side * devicePixelRatio));
    const [pen, tiles] = [canvas.getContext("2d"), this.inView()];
    for (const tile of tiles) this.draw(pen, tile);
    const own = tiles.map((tile) => images.get(keyOf(tile)));
    const failed = own.filter(hasFailed).length;
    canvas.ariaBusy = own.some((image) => !image?.complete);
    const missing = `${failed < tiles.length ? "Part of the" : "The"} map could not be loaded. Turn it off and on to try again.`;
    const words = tiles.length ? (failed && missing) || "" : "Zoom in to see the map.";
    if (this.notice.textContent !== words) this.notice.textContent = words;
    this.notice.hidden = !words;
  }

  /** The tile, or while it is on its way, its part of a coarser one. */
  draw(pen, { z, x, y }) {
    for (let up = 0; up <= Math.min(z, 5); up++) {
      const image = images.get(keyOf({ z: z - up, x: x >> up, y: y >> up }));
      if (!image?.naturalWidth) continue;
      // A tile is no parallelogram on the ground, so a large one is placed in pieces.
      const pieces = z < 9 ? 4 : z < 13 ? 2 : 1;
      const side = image.naturalWidth / 2 ** up / pieces;
      for (let n = 0; n < pieces ** 2; n++) {
        const [column, row] = [x * pieces + (n % pieces), y * pieces + Math.floor(n / pieces)];
        const within = (place) => (place & (pieces * 2 ** up - 1)) * side;
        const overlap = this.place(pen, column, row, 2 ** z * pieces);
        pen.drawImage(image, within(column), within(row), side, side, -0.5 - overlap, -0.5 - overlap, 1 + 2 * overlap, 1 + 2 * overlap);
      }
      return;
    }
  }

  /** Maps the unit square around zero onto a square's own corners. Returns the overlap that hides the seams. */
  place(pen, column, row, across) {
    const { camera, state } = this.board;
    const [toX, toY] = camera.projection();
    const corners = [[0, 0], [1, 0], [0, 1], [1, 1]].map(([right, down]) => {
      const [x, y] = toMetres(state.scene.origin, ...fromMercator((column + right) / across, (row + down) / across));
      return [toX(x) * devicePixelRatio, toY(y) * devicePixelRatio];
    });
    const mix = (...weights) => [0, 1].map((axis) => corners.reduce((sum, corner, n) => sum + corner[axis] * weights[n], 0));
    const eastward = mix(-0.5, 0.5, -0.5, 0.5);
    pen.setTransform(...eastward, ...mix(-0.5, -0.5, 0.5, 0.5), ...mix(0.25, 0.25, 0.25, 0.25));
    return 0.6 / Math.hypot(...eastward);
  }
}
