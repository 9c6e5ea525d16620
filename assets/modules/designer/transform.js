// Edits that move the whole drawing.

import { tidy } from "./commands.js";
import { replacing, reshaped } from "./shapes.js";

/** The box around another, once `to(x, y)` has moved its corners. */
export function movedBox([left, bottom, right, top], to) {
  const corners = [to(left, bottom), to(left, top), to(right, bottom), to(right, top)];
  return [Math.min, Math.max].flatMap((pick) => [0, 1].map((axis) => pick(...corners.map((corner) => corner[axis]))));
}

/** Nodes, walls, zones and the field, each point where `to(x, y)` puts it. */
export function transformed({ nodes, allShapes, frame }, to) {
  const change = nodes.map(({ id, x, y }) => [id, ...to(x, y)]).map(([id, x, y]) => [id, { x, y }]);
  return { change, ...replacing(allShapes, allShapes.map((shape) => reshaped(shape, to))), frame: frame.area ? { area: movedBox(frame.area, to) } : {} };
}

export const scaling = (left, bottom, factor) => (x, y) => [tidy(left + (x - left) * factor), tidy(bottom + (y - bottom) * factor)];

/** Clockwise, to a tenth of a millimetre. */
export function rotation([east, north], radians) {
  const [cos, sin] = [Math.cos(radians), Math.sin(radians)];
  const turned = (x, y) => [east + x * cos + y * sin, north - x * sin + y * cos];
  return (x, y) => turned(x - east, y - north).map((metres) => Number(metres.toFixed(4)));
}
