// On a page that scrolls, the canvas lets it: one finger and the plain wheel go to the page.

import { el } from "../dom.js";

const HINT_MS = 1500;
const pageScrolls = () => document.documentElement.scrollHeight > innerHeight + 1;

export function shareScrolling(board) {
  const { stage } = board;
  const hint = el("div", { class: "board-hint", hidden: true });
  stage.append(hint);
  let timer;
  let passing = false;
  const say = (words) => {
    Object.assign(hint, { textContent: words, hidden: false });
    clearTimeout(timer);
    timer = setTimeout(() => (hint.hidden = true), HINT_MS);
  };
  // Cytoscape listens further down, and would cancel the scrolling.
  const intercept = (name, handle) => {
    const listener = (event) => event.target.closest(".board-graph") && handle(event);
    stage.addEventListener(name, listener, { capture: true, passive: false });
  };
  intercept("wheel", (event) => {
    if (!pageScrolls() || event.ctrlKey || event.metaKey || stage.contains(document.activeElement)) return;
    event.stopPropagation();
    say("Click the picture, or hold Ctrl, to zoom with the wheel");
  });
  intercept("touchstart", (event) => {
    const [[touch], corner] = [event.touches, stage.getBoundingClientRect()];
    const pixel = { x: touch.clientX - corner.left, y: touch.clientY - corner.top };
    passing = event.touches.length === 1 && pageScrolls() && !board.takesTouch(pixel);
    if (passing) event.stopPropagation();
    else if (event.touches.length > 1 && event.cancelable) event.preventDefault();
  });
  intercept("touchmove", (event) => {
    if (!passing) return;
    event.stopPropagation();
    say("Use two fingers to move the picture");
  });
  intercept("touchend", (event) => passing && event.stopPropagation());
}
