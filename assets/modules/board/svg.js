// Nodes, links and legend entries as SVG.

const polygon = (corners, radius = () => 1) =>
  Array.from({ length: corners }, (_, n) => {
    const angle = (2 * Math.PI * n) / corners;
    return [Math.sin(angle) * radius(n), -Math.cos(angle) * radius(n)];
  });
const OUTLINES = {
  diamond: polygon(4),
  rectangle: [[-1, -1], [1, -1], [1, 1], [-1, 1]],
  triangle: [[0, -1], [1, 1], [-1, 1]],
  vee: [[-1, -1], [0, -0.33], [1, -1], [0, 1]],
  pentagon: polygon(5),
  hexagon: polygon(6).map(([x, y]) => [y, x]),
  star: polygon(10, (n) => (n % 2 ? 0.45 : 1.1)),
};
export const DASHES = { solid: "none", dashed: "6 3", dotted: "1.5 2.5" };

export function svgElement(tag, attributes = {}, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, typeof value === "number" ? +value.toFixed(2) : value);
  for (const child of children.flat()) element.append(child);
  return element;
}

export function glyph(shape, x, y, size, colour, hollow) {
  const paint = hollow ? { fill: "none", stroke: colour, "stroke-width": 1.5 } : { fill: colour };
  if (!OUTLINES[shape]) return svgElement("circle", { cx: x, cy: y, r: size / 2, ...paint });
  const points = OUTLINES[shape].map(([dx, dy]) => `${(x + (dx * size) / 2).toFixed(1)},${(y + (dy * size) / 2).toFixed(1)}`);
  return svgElement("polygon", { points: points.join(" "), ...paint });
}

export function disc(cx, cy, r, colour, fill, line) {
  return svgElement("circle", { cx, cy, r, fill: colour, "fill-opacity": fill, stroke: colour, "stroke-opacity": line });
}

export function siteShape(d, { colour, width, fill }) {
  return svgElement("path", { d, stroke: colour, "stroke-width": width, "stroke-dasharray": DASHES[fill ? "dashed" : "solid"], fill: colour, "fill-opacity": fill });
}

/** A legend entry's sample, around the origin. */
export function swatch(layer, look, colour) {
  if (layer === "roles") return glyph(look.shape, 0, 0, Math.min(14, 9 * look.size), colour, look.hollow);
  if (layer === "strokes") return svgElement("line", { x1: -9, x2: 9, stroke: colour, "stroke-width": 2, "stroke-dasharray": DASHES[look.dash] });
  if (layer === "site") return siteShape(look.fill ? "M-7 -5H7V5H-7Z" : "M-8 0H8", { ...look, colour });
  if (layer === "pictures") return svgElement("rect", { x: -7, y: -5, width: 14, height: 10, rx: 2, fill: colour, opacity: 0.5 });
  return layer === "rings" ? disc(0, 0, 7, colour, 0.05, 0.7) : disc(0, 0, 6, colour, 0.3, 1);
}
