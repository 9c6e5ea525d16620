// Several boards side by side, fed from one Dash store.

import { Board } from "./board.js";

const nextFrame = () => new Promise(requestAnimationFrame);

async function ask(address, query) {
  const response = await fetch(`${address}?${new URLSearchParams(query)}`).catch(() => null);
  if (response?.ok && !response.redirected) return response.json();
  throw new Error(response && response.status < 500 && !response.redirected ? await response.text() : "The server did not answer.");
}

/** The board in the element with this id, once React has mounted its graph; null if the page is left first. */
export async function boardNamed(name, options) {
  for (let waited = 0; waited < 600; waited++) {
    const root = document.getElementById(name);
    // `_cyreg` is private to Cytoscape.js; dash-cytoscape is pinned and the browser tests cover this.
    const cy = root?.querySelector(".board-graph")?._cyreg?.cy;
    if (cy) return root.board?.cy === cy ? root.board : (root.board = new Board(root, cy, options));
    await nextFrame();
  }
  return null;
}

export async function show(name, packed) {
  const { palette, taps, final, scenes } = JSON.parse(packed);
  if (!(await boardNamed(`${name}-0`))) return;
  const roots = [...document.getElementById(name).querySelectorAll(":scope > .board")];
  roots.forEach((root, place) => (root.hidden = place >= scenes.length));
  const regrouped = roots[0].parentElement.dataset.count !== String(scenes.length);
  roots[0].parentElement.dataset.count = scenes.length;
  const boards = await Promise.all(scenes.map((_, place) => boardNamed(`${name}-${place}`)));
  if (boards.includes(null)) return;
  for (const board of boards) board.partners = [];
  boards.forEach((board, place) => {
    board.onTap = (node) => taps && node !== null && dash_clientside.set_props(`${name}-tap`, { data: { node, at: Date.now() } });
    if (regrouped && board.state) Object.assign(Object.assign(board, { fitted: true }).state, { chosen: null, link: null });
    const { details } = scenes[place];
    board.describeLink = details && ((from, to) => ask(`${details}/link`, { from, to }));
    board.describeNode = details && ((node, step) => ask(`${details}/routes`, { node, step }));
    board.setScene(scenes[place], palette);
  });
  roots[0].parentElement.dataset.final = final;
  roots[0].parentElement.ariaBusy = !final;
  // Linking views of unrelated places would only push one of them off the screen.
  const overlap = (a, b) => a[0] <= b[2] && b[0] <= a[2] && a[1] <= b[3] && b[1] <= a[3];
  for (const board of boards) {
    board.partners = boards.filter((other) => other !== board && overlap(board.state.box, other.state.box));
  }
  for (const board of boards) if (board.fitted && board.partners.length) board.fit();
}
