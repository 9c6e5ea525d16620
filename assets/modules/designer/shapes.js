// Walls and zones: drawing them corner by corner, finding them under the pointer, and moving them.
//
// A shape is `{ name, value }`: "walls" with [x1, y1, x2, y2, material, loss], or "zones" with [kind, corners].

import { tidy } from "./commands.js";

export const ZONES = { forbidden: "No relays here", cover: "Area to cover" };
export const DRAWING_TOOLS = ["wall", ...Object.keys(ZONES)];
const REACH_PIXELS = 7;

export const materialLabels = ({ setup }) => Object.fromEntries(Object.entries(setup.materials).map(([name, { label }]) => [name, label]));
export const cornersOf = ({ name, value }) => (name === "walls" ? [value.slice(0, 2), value.slice(2, 4)] : value[1]);
const same = (a, b) => a[0] === b[0] && a[1] === b[1];
const grouped = (shapes) => Object.fromEntries(["walls", "zones"].map((name) => [name, shapes.filter((shape) => shape.name === name).map(({ value }) => value)]));

/** The shape with each corner where `to(x, y)` puts it. */
export function reshaped(shape, to) {
  const [{ name, value }, corners] = [shape, cornersOf(shape).map((corner) => to(...corner))];
  return { name, value: name === "walls" ? [...corners.flat(), ...value.slice(4)] : [value[0], corners] };
}

/** The edit that puts some shapes in the place of others. */
export const replacing = (old, fresh) => ({ erase: grouped(old), draw: grouped(fresh) });

export function distanceToSide([ax, ay], [bx, by], { x, y }) {
  const along = Math.max(0, Math.min(1, ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2) || 0));
  return Math.hypot(ax + along * (bx - ax) - x, ay + along * (by - ay) - y);
}

export class Shapes {
  constructor(editor, board, tools) {
    Object.assign(this, { editor, board, tools, corners: [], material: "light" });
    editor.on("tool", () => tools.tool !== this.tool && this.finish());
    // After an undo, the next wall must not start from the end of one that is gone.
    editor.on("undo", () => (this.corners = []));
  }

  get reach() {
    return REACH_PIXELS / this.board.camera.scale;
  }

  /** Those whose layer is on. */
  get visible() {
    const { toggles } = this.board.state;
    return this.editor.draft.allShapes.filter(({ name, value }) => toggles.get(`site/${name === "walls" ? `wall-${value[4] ?? ""}` : value[0]}`) !== false);
  }

  cornerAt(spot, shapes) {
    return shapes.flatMap(cornersOf).find(([x, y]) => Math.hypot(x - spot.x, y - spot.y) <= this.reach);
  }

  /** A corner of the selection, or else the nearest outline. The inside of a zone stays free for selecting nodes. */
  at(spot) {
    const corner = this.cornerAt(spot, this.editor.selectedShapes);
    if (corner) return { corner, shape: this.editor.selectedShapes.find((shape) => cornersOf(shape).some((other) => same(other, corner))) };
    let [found, least] = [null, this.reach];
    for (const shape of this.visible) {
      const away = Math.min(...cornersOf(shape).map((start, n, all) => distanceToSide(start, all.at(n - 1), spot)));
      if (away <= least) [found, least] = [{ shape }, away];
    }
    return found;
  }

  /** To a corner that is there already, so that walls join without a gap; if `square`, across or up from the last. */
  snapped(spot, square = false, but = null) {
    const corner = this.cornerAt(spot, [{ name: "zones", value: ["", this.corners] }, ...this.visible]);
    if (corner && !(but && same(corner, but))) return corner;
    const [{ x, y }, last] = [this.tools.rounded(spot), this.corners.at(-1)];
    return !square || !last ? [x, y] : Math.abs(x - last[0]) > Math.abs(y - last[1]) ? [x, last[1]] : [last[0], y];
  }

  /** Clicking the first or the last corner again ends the line. */
  addCorner(corner) {
    const { editor, corners } = this;
    const [first, last] = [corners[0], corners.at(-1)];
    this.tool = this.tools.tool;
    if (last && same(corner, last)) return this.finish();
    if (last && this.tool === "wall") editor.commit({ draw: { walls: [[...last, ...corner, this.material, null]] } });
    if (first && same(corner, first)) return this.finish();
    corners.push(corner);
    editor.emit("gesture");
  }

  finish() {
    const { editor, corners, tool } = this;
    this.corners = [];
    if (tool in ZONES && corners.length > 2) editor.commit({ draw: { zones: [[tool, corners]] } });
    else if (tool in ZONES && corners.length) editor.say("An area needs three corners or more.", true);
    editor.emit("gesture");
  }

  /** What a drag from one spot to another makes of the shapes: the old ones, and the new. Joined walls share a corner. */
  dragged({ shape, corner }, from, to) {
    if (corner) {
      const goal = this.snapped(to, false, corner);
      const old = this.visible.filter((other) => other.name === shape.name && cornersOf(other).some((end) => same(end, corner)));
      return [old, old.map((other) => reshaped(other, (x, y) => (same([x, y], corner) ? goal : [x, y])))];
    }
    const [left, bottom] = cornersOf(shape)[0];
    const goal = this.tools.rounded({ x: left + to.x - from.x, y: bottom + to.y - from.y });
    return this.shifted(goal.x - left, goal.y - bottom);
  }

  shifted(dx, dy) {
    const old = this.editor.selectedShapes;
    return [old, old.map((shape) => reshaped(shape, (x, y) => [tidy(x + dx), tidy(y + dy)]))];
  }

  /** The selection goes with the shapes. */
  replace(old, fresh) {
    const { editor } = this;
    if (JSON.stringify(old) === JSON.stringify(fresh)) return;
    const next = new Map(old.map((shape, n) => [JSON.stringify(shape), fresh[n]]));
    const selected = editor.selectedShapes.map((shape) => next.get(JSON.stringify(shape)) ?? shape);
    editor.commit(replacing(old, fresh));
    editor.select([], fresh.length ? selected : []);
  }

  change(name, changed) {
    const old = this.editor.selectedShapes.filter((shape) => shape.name === name);
    this.replace(old, old.map(({ value }) => ({ name, value: changed(value) })));
  }
}
