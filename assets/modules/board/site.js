// Walls and zones: their layers in the legend, and their outlines for the canvas and for exports.

const wallKey = (material, palette) => (material && Object.hasOwn(palette.walls, material) ? material : "");

/** A look for each material and each kind of zone that the scene has. The looks come from components/palette.py. */
export function siteLayers({ walls = [], zones = [] }, palette) {
  const materials = new Set(walls.map((wall) => wallKey(wall[4], palette)));
  return Object.fromEntries([
    ...zones.map(([kind]) => [kind, { ...palette.zones[kind], on: true }]),
    ...[...materials].map((material) => [`wall-${material}`, { ...palette.walls[material], on: true }]),
  ]);
}

/** The lines of one layer, each a list of points in metres. */
export function siteLines({ walls = [], zones = [] }, palette, key) {
  return [
    ...zones.filter(([kind]) => kind === key).map(([, corners]) => corners),
    ...walls.filter((wall) => `wall-${wallKey(wall[4], palette)}` === key).map(([x1, y1, x2, y2]) => [[x1, y1], [x2, y2]]),
  ];
}

/** A layer as the data of an SVG path, in pixels. */
export function sitePath({ lines, fill }, camera) {
  const [toX, toY] = camera.projection();
  const points = (line) => line.map(([x, y]) => `${toX(x).toFixed(1)} ${toY(y).toFixed(1)}`).join("L");
  return lines.map((line) => `M${points(line)}${fill ? "Z" : ""}`).join("");
}
