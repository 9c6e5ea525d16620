// Pictures that the server draws: hill shading, and the heat map of the signal.

import { latest } from "./latest.js";

const MOST_SENDERS = 300;

export class Pictures {
  constructor(editor, panel, links) {
    Object.assign(this, { editor, links, terrain: null, signal: null, wanted: false, shaded: "" });
    const question = () => (this.showsSignal && panel.question ? { ...panel.question, ids: [...editor.selection].slice(0, MOST_SENDERS) } : null);
    this.askSignal = latest(editor, "/signal", question, ({ picture, refused }) => {
      this.signal = picture ?? null;
      if (!picture && this.showsSignal) editor.say(refused ?? "Select a node to see its signal, or add a sink.", !!refused);
      editor.emit("pictures");
    });
    for (const name of ["saving", "question", "selection", "links"]) editor.on(name, () => this.askSignal());
    editor.on("saving", () => this.askTerrain());
    this.askTerrain();
  }

  /** Only a model knows the signal between the nodes. */
  get offersSignal() {
    return this.links.layers.some(({ key }) => key === "predicted" || key === "fitted");
  }

  get showsSignal() {
    return this.wanted && this.offersSignal;
  }

  toggleSignal() {
    this.wanted = !this.wanted;
    this.editor.emit("pictures");
    this.askSignal();
  }

  async askTerrain() {
    const { draft, sync } = this.editor;
    const shaded = draft.attached.terrain && `${draft.attached.terrain} ${draft.attached.terrainBox}`;
    if (shaded === this.shaded || sync.trouble) return;
    this.shaded = shaded;
    const { picture = null, blocked } = shaded ? await sync.request("/terrain") : {};
    if (shaded !== this.shaded) return;
    [this.terrain, this.shaded] = [picture, blocked ? "" : shaded];
    this.editor.emit("pictures");
  }
}
