// Which nodes lie in range of which, worked out here so that links follow a drag.

const TOLERANCE = 1 + 1e-9;

/** A node's own range overrides the setting of the same name. */
export const radiusOf = (reach, node) => node[reach.setting] ?? reach.radius;

export function inRange(reach, from, to) {
  const limit = radiusOf(reach, from) * TOLERANCE;
  return (from.x - to.x) ** 2 + (from.y - to.y) ** 2 + ((from.z ?? 0) - (to.z ?? 0)) ** 2 <= limit * limit;
}

/** About how many links there are, from a sample. */
export function estimateLinks(reach, nodes) {
  const sources = nodes.filter((node) => node.kind === reach.around);
  const others = nodes.filter((node) => reach.reaches.includes(node.kind));
  const sample = sources.filter((_, n) => n % Math.ceil(sources.length / 20) === 0);
  let found = 0;
  for (const from of sample) for (const to of others) found += from !== to && inRange(reach, from, to);
  return sample.length ? (found * sources.length) / sample.length / (reach.reaches.includes(reach.around) ? 2 : 1) : 0;
}

/** Up to `most` links as indices, each pair once. Nodes are sorted into squares as wide as the longest range. */
export function linksOf(reach, nodes, most) {
  const [tails, heads, squares] = [[], [], new Map()];
  const side = nodes.reduce((widest, node) => Math.max(widest, radiusOf(reach, node)), 0) * TOLERANCE || 1;
  const key = (node, across, up) => `${Math.floor(node.x / side) + across} ${Math.floor(node.y / side) + up}`;
  nodes.forEach((node, i) => {
    if (!reach.reaches.includes(node.kind)) return;
    const square = key(node, 0, 0);
    if (squares.has(square)) squares.get(square).push(i);
    else squares.set(square, [i]);
  });
  nodes.forEach((from, i) => {
    if (from.kind !== reach.around || tails.length >= most) return;
    for (const square of new Set([-1, 0, 1].flatMap((across) => [-1, 0, 1].map((up) => key(from, across, up))))) {
      for (const j of squares.get(square) ?? []) {
        if ((j > i || nodes[j].kind !== from.kind) && inRange(reach, from, nodes[j])) (tails.push(i), heads.push(j));
      }
    }
  });
  return { tails, heads };
}
