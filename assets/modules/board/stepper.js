// Previous, next, jump and play, with progress by count and by time.

import { amount, el, icon, iconButton } from "../dom.js";

export class Stepper {
  constructor(board) {
    this.board = board;
    const jump = ({ target }) => target.value !== "" && this.go(this.frameOf(target.valueAsNumber));
    this.back = iconButton("previous", "Previous", () => this.go(board.state.step - 1));
    this.play = iconButton("play", "Play", () => this.toggle());
    this.next = iconButton("next", "Next", () => this.go(board.state.step + 1));
    this.place = el("input", { type: "number", min: 1, oninput: jump, onblur: () => this.update() });
    this.slider = el("input", { type: "range", min: 1, oninput: ({ target }) => this.go(target.valueAsNumber - 1) });
    this.clock = el("progress", { "aria-label": "Progress by time" });
    [this.noun, this.total, this.time, this.caption] = ["", "", "stepper-time", "stepper-caption"].map((name) => el("span", { class: name }));
    this.bar = el(
      "div", { class: "stepper", hidden: true },
      el("div", { class: "stepper-buttons" }, this.back, this.play, this.next),
      el("div", { class: "stepper-place" }, this.noun, this.place, this.total),
      this.slider, this.caption, el("div", { class: "stepper-clock" }, this.clock, this.time),
    );
    board.root.append(this.bar);
  }

  build() {
    const { frames, step, numberedByTime } = this.board.state.scene;
    this.ends = [];
    for (const frame of frames) this.ends.push((this.ends.at(-1) ?? 0) + frame.duration);
    this.numbers = frames.map((_, n) => 1 + (numberedByTime ? (this.ends[n - 1] ?? 0) : n));
    const last = numberedByTime ? (this.ends.at(-1) ?? 0) : frames.length;
    this.clock.parentElement.hidden = numberedByTime;
    const noun = step.toLowerCase();
    this.bar.hidden = !frames.length;
    [this.place.max, this.slider.max] = [last, frames.length];
    this.noun.textContent = step;
    this.total.textContent = `of ${last.toLocaleString("en-GB")}`;
    this.place.ariaLabel = `Go to ${noun}`;
    this.slider.ariaLabel = `Progress by ${noun}`;
    this.back.title = this.back.ariaLabel = `Previous ${noun}`;
    this.next.title = this.next.ariaLabel = `Next ${noun}`;
  }

  frameOf(number) {
    return this.numbers.findLastIndex((first) => first <= Math.round(number));
  }

  update() {
    if (!this.board.state?.scene.frames.length) return;
    const { step, scene } = this.board.state;
    this.slider.value = step + 1;
    const typing = document.activeElement === this.place && this.frameOf(this.place.valueAsNumber) === step;
    if (!typing) this.place.value = this.numbers[step];
    this.back.ariaDisabled = step === 0;
    this.next.ariaDisabled = step === scene.frames.length - 1;
    this.play.ariaDisabled = scene.frames.length === 1;
    this.clock.value = this.ends[step] / this.ends.at(-1) || 0;
    const [now, end] = [this.ends[step], this.ends.at(-1)].map((time) => amount(time, scene.timeUnit));
    const [figure, unit] = now.split(/ (.*)/);
    this.time.textContent = `${unit && end.includes(` ${unit}`) ? figure : now} of ${end}`;
    this.caption.textContent = this.caption.title = scene.frames[step].caption;
  }

  go(step) {
    const { state } = this.board;
    state.step = Math.max(0, Math.min(step, state.scene.frames.length - 1));
    this.board.draw();
  }

  toggle() {
    if (this.timer) return this.pause();
    const last = () => this.board.state.scene.frames.length - 1;
    if (this.board.state.step === last()) this.go(0);
    const tick = () => (this.board.state.step >= last() ? this.pause() : this.go(this.board.state.step + 1));
    this.timer = setInterval(tick, Math.max(120, Math.min(800, 25000 / last())));
    this.label("pause", "Pause");
  }

  pause() {
    clearInterval(this.timer);
    this.timer = null;
    this.label("play", "Play");
  }

  label(name, words) {
    this.play.replaceChildren(icon(name));
    this.play.title = this.play.ariaLabel = words;
  }
}
