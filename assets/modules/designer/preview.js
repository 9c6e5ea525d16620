// Discs, worked out here only so that links follow the pointer at once. The server has the last word.

const TOLERANCE = 1 + 1e-9;

/** A node's own range overrides the layer's. */
export const radiusOf = (layer, node) => node[layer.own] ?? layer.radius;

function linked(layer, from, to) {
  if (from.id === to.id || !layer.senders.includes(from.kind) || !layer.receivers.includes(to.kind)) return false;
  return Math.hypot(from.x - to.x, from.y - to.y, (from.z ?? 0) - (to.z ?? 0)) <= radiusOf(layer, from) * TOLERANCE;
}

/** The links of the `moving` nodes, by id. They stand in for their namesakes among `nodes`. */
export function previewLinks(layer, moving, nodes) {
  const [tails, heads, ids] = [[], [], new Set(moving.map(({ id }) => id))];
  const others = nodes.filter(({ id }) => !ids.has(id));
  for (const node of moving) {
    for (const other of others) {
      if (!linked(layer, node, other) && !linked(layer, other, node)) continue;
      tails.push(node.id);
      heads.push(other.id);
    }
    others.push(node);
  }
  return { tails, heads };
}
