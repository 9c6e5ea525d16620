// The deployment's name, whether its edits are saved, and short messages over the canvas.

import { el, iconButton } from "../dom.js";

export function mountTitle(editor, holder) {
  const { draft, sync, setup } = editor;
  const rename = () => {
    const wanted = name.value.trim();
    if (wanted && wanted !== draft.frame.name) editor.commit({ frame: { name: wanted } });
    name.value = draft.frame.name;
  };
  const onkeydown = ({ key }) => {
    if (key === "Escape") name.value = draft.frame.name;
    if (key === "Enter") rename();
  };
  const name = el("input", { class: "designer-name", "aria-label": "Name of the deployment", maxlength: 120, readonly: !setup.canEdit, onchange: rename, onkeydown });
  const state = el("span", { id: "designer-saved", role: "status" });
  holder.replaceChildren(el("h1", {}, name), state);
  const showName = () => {
    if (document.activeElement !== name) name.value = draft.frame.name;
    name.size = Math.min(60, Math.max(12, draft.frame.name.length));
    document.title = `${draft.frame.name} · Motewise`;
  };
  const showState = () => {
    const [words, tone] = sync.trouble
      ? [`${sync.unsaved ? "Not saved yet. " : ""}${sync.trouble}`, "bad"]
      : !setup.canEdit ? ["View only", "plain"] : sync.unsaved || editor.proposals || editor.typing ? ["Saving…", "busy"] : ["Saved", "plain"];
    if (state.textContent !== words) Object.assign(state, { textContent: words, className: `badge ${tone}` });
  };
  editor.on("nodes", showName);
  editor.on("saving", showState);
  showName();
  showState();
}

export function mountMessages(editor, stage) {
  const holder = el("div", { class: "designer-message", role: "status" });
  stage.append(holder);
  // A message lasts until the user's next edit.
  editor.on("edit", () => holder.replaceChildren());
  editor.on("message", ({ words, problem }) => {
    const dismiss = iconButton("close", "Dismiss", () => holder.replaceChildren());
    holder.replaceChildren(el("div", { class: problem ? "toast problem" : "toast" }, el("span", {}, words), dismiss));
  });
}
