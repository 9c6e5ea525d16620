// Dialogs: the list of shortcuts, and the box for pasted rows.

import { el, iconButton } from "../dom.js";
import { paste } from "./commands.js";
import { SHORTCUTS } from "./keys.js";
import { errorLine } from "./values.js";

export function showDialog(root, title, ...content) {
  const head = el("div", { class: "bar" }, el("h2", {}, title), el("div", { class: "spacer" }), iconButton("close", "Close", () => dialog.close()));
  const dialog = el("dialog", { class: "designer-dialog", "aria-label": title, onclose: () => dialog.remove() }, head, ...content);
  root.append(dialog);
  dialog.showModal();
  return dialog;
}

export function showShortcuts(root) {
  const rows = SHORTCUTS.map((cells) => el("tr", {}, cells.map((cell) => el("td", {}, cell))));
  const note = el("p", { class: "muted" }, "Plain keys act while the canvas has the focus. On a Mac, ⌘ stands for Ctrl.");
  showDialog(root, "Keyboard shortcuts", note, el("table", { class: "listing" }, el("tbody", {}, rows)));
}

export function askForRows(root, editor) {
  const rows = el("textarea", { class: "designer-input", "aria-label": "Rows", autofocus: true, spellcheck: "false", placeholder: "id\tkind\tx\ty\tbattery\ns1\tsensor\t10\t20\t1.5" });
  const fault = errorLine();
  const onclick = async () => {
    add.disabled = true;
    fault.textContent = rows.value.trim() ? ((await paste(editor, rows.value)) ?? "") : "There are no rows yet. Paste them into the box.";
    add.disabled = false;
    if (!fault.textContent) dialog.close();
  };
  const add = el("button", { type: "button", class: "designer-button primary", onclick }, "Add the rows");
  const help = "Paste from a spreadsheet, best with its header. Each row needs a position. A row whose id is already here updates that node.";
  const dialog = showDialog(root, "Paste rows", el("p", { class: "muted" }, help), rows, fault, el("p", {}, add));
}
