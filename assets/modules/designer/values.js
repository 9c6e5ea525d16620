// Typed numbers, and the small controls that the designer's panels share.

import { el, icon } from "../dom.js";

/** NaN unless the text is a number. A comma is a decimal mark, except where it could mark thousands. */
export function numberIn(text) {
  const plain = text.trim().replace("−", "-");
  if (/^[+-]?[1-9]\d{0,2},\d{3}$/.test(plain) || !/^[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/i.test(plain)) return NaN;
  return Number(plain.replace(",", "."));
}

export const labelled = (words, control, title) => el("label", { class: "designer-label", title }, el("span", {}, words), control);
export const textInput = (attributes) => el("input", { class: "designer-input", autocomplete: "off", spellcheck: "false", ...attributes });
export const button = (picture, label, onclick) => el("button", { type: "button", class: "designer-button", onclick }, picture && icon(picture), label);
export const note = (words) => el("p", { class: "muted" }, words);
export const errorLine = () => el("p", { class: "designer-error", role: "alert" });
export const bar = (...content) => el("div", { class: "bar" }, ...content);

/** `options` are labels by value. The empty value stands for a mixed selection. */
export function select(options, attributes) {
  const listed = Object.entries(options).map(([value, label]) => el("option", { value }, label));
  return el("select", { class: "designer-input", ...attributes }, listed, el("option", { value: "", hidden: true }, "mixed"));
}

/** A button and its hidden input. It is disabled until `take(file)` has finished. */
export function fileButton(label, accept, take) {
  const onchange = async () => {
    const [file] = input.files;
    if (!file) return;
    choose.disabled = true;
    await take(file).finally(() => (choose.disabled = false));
    input.value = "";
  };
  const input = el("input", { type: "file", accept, hidden: true, onchange });
  const choose = button("upload", label, () => input.click());
  return [choose, input];
}

/** Why a file is not even sent, or nothing. */
export function tooLarge(file, { megabytes }) {
  return file.size > megabytes * 2 ** 20 ? `${file.name} is larger than the limit of ${megabytes} MB. Compress it, or leave out what is not needed.` : "";
}
