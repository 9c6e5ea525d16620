// The card on the node or the link that was clicked or searched for.

import { amount, el, iconButton, number } from "../dom.js";
import { toLatLon } from "./geo.js";

const MOST_LINKS = 4;

const facts = (pairs) => el("dl", {}, pairs.flatMap(([name, value]) => [el("dt", {}, name), el("dd", {}, value)]));

export class Details {
  constructor(board) {
    this.board = board;
    this.card = el("div", { class: "details", role: "status", hidden: true });
    board.stage.append(this.card);
  }

  /** A new scene may have other figures. */
  build() {
    this.question = null;
  }

  update() {
    const { board, card } = this;
    const { scene, chosen: node, link, step } = board.state;
    card.hidden = !link && (node === null || board.editable);
    card.classList.toggle("on-link", !!link);
    if (card.hidden) return void (this.question = this.answer = null);
    // The card keeps clear of what it is about.
    const across = (link ?? [node]).map((i) => board.camera.projection()[0](scene.x[i]));
    card.classList.toggle("on-left", Math.min(...across) > board.cy.width() - Math.max(...across) && Math.max(...across) > board.cy.width() - 340);
    const ends = link?.map((i) => scene.ids[i]);
    if (link) this.ask(ends, () => board.describeLink(...ends));
    else this.ask([scene.ids[node], step], () => board.describeNode?.(scene.ids[node], step));
    const close = iconButton("close", "Close details", () => (board.choose(null), board.stage.focus({ preventScroll: true })));
    const focused = card.contains(document.activeElement);
    card.replaceChildren(
      el("div", { class: "details-name" }, el("strong", {}, link ? ends.join(" → ") : scene.ids[node]), close),
      ...(link ? this.onLink(this.answer) : this.onNode(node, this.answer)).filter(Boolean),
    );
    if (focused) close.focus({ preventScroll: true });
  }

  /** The server adds what the scene does not hold. Asked the same again, its old answer stays until the new one comes. */
  async ask(subject, request) {
    const question = JSON.stringify(subject);
    if (question === this.question) return;
    if (question !== this.answered) this.answer = null;
    const asking = (this.asking = {});
    this.question = question;
    const answer = await Promise.resolve().then(request).catch(({ message }) => ({ error: message }));
    if (!answer || asking !== this.asking || question !== this.question || !this.board.state) return;
    Object.assign(this, { answer, answered: question });
    this.update();
    this.board.paint();
  }

  /** Lists of nodes to be traced on the canvas. */
  get paths() {
    const { state } = this.board;
    if (state.link) return [state.link];
    return (this.answer?.routes ?? []).map(({ path }) => path.map((id) => state.indexOf(id)).filter((i) => i !== null));
  }

  onNode(node, answer) {
    const { state, drawing } = this.board;
    const { scene } = state;
    const rows = [["Role", drawing.looks[node].label]];
    const position = [scene.x[node], scene.y[node], scene.given.z?.[node]].filter((value) => value != null);
    if (scene.toScale) rows.push(["Position", `${position.map((value) => number(value)).join(", ")} m`]);
    if (scene.toScale && scene.origin) {
      const [lat, lon] = toLatLon(scene.origin, scene.x[node], scene.y[node]);
      rows.push(["Latitude", lat.toFixed(6)], ["Longitude", lon.toFixed(6)]);
    }
    for (const [key, shading] of Object.entries(scene.shadings)) {
      const value = shading.groups ? null : state.values(key)[shading.nodes.indexOf(node)];
      if (value != null) rows.push([shading.label, amount(value, shading.unit)]);
    }
    const onward = drawing.links.filter((link) => link.tail === node && link.weight !== null);
    for (const link of onward.slice(0, MOST_LINKS)) rows.push([`To ${scene.ids[link.head]}`, amount(link.weight, link.stroke.weight_unit)]);
    return [
      facts([...rows, ...(answer?.facts ?? [])]),
      ...state.frames.filter((frame) => frame.notes[node]).map((frame) => el("p", {}, frame.notes[node])),
      ...(answer?.routes ?? []).flatMap((route) => this.route(route)),
      (answer?.note || answer?.error) && el("p", { class: "muted" }, answer.note || answer.error),
    ];
  }

  /** Each hop opens its link, which also brings links within reach of the keyboard. */
  route({ title, path, hops }) {
    const hop = (words, n) => {
      const onclick = () => this.board.inspectLink(path[n], path[n + 1]);
      return el("button", { type: "button", class: "details-hop", onclick }, el("span", {}, `${path[n]} → ${path[n + 1]}`), el("span", {}, words));
    };
    return [el("div", { class: "details-heading" }, title), ...hops.map(hop)];
  }

  /** `answer` has the form that components/link_details.py writes. */
  onLink(answer) {
    if (!answer || answer.error) return [el("p", { class: "muted" }, answer?.error ?? "Working out the link…")];
    const { directions, profile, budget, note } = answer;
    const row = ([name, ...cells], tag) => el("tr", {}, el(name ? "th" : "td", {}, name), cells.map((cell) => el(tag, {}, cell)));
    return [
      facts(answer.facts),
      directions && el("table", {}, directions.map((cells, n) => row(cells, n ? "td" : "th"))),
      profile && el("img", { src: profile.source, alt: profile.caption }),
      profile && el("p", { class: "muted" }, profile.caption),
      budget && el("div", { class: "details-heading" }, "Link budget"),
      budget && facts(budget),
      note && el("p", { class: "muted" }, note),
    ];
  }
}
