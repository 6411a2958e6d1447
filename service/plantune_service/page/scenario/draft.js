// The scenario being worked on. The text is what is kept, saved and sent; the form edits the document that it spells.

import { ask } from "../ask.js";
import { saveFile } from "../dom.js";
import { isObject } from "../form/pointer.js";
import { keep, kept } from "../storage.js";
import { forgetUndo } from "../views.js";

const LINE_LENGTH = 90;

export const draft = {
  text: null,
  // Null while the text is not a JSON object.
  document: null,
  // The text as it was opened or last saved. Anything else is work that could be lost.
  savedText: null,
  // The fit of measurements or counts that was put in, which another scenario of the same line can take over.
  qualityFit: null,
};

export function restoreDraft() {
  const { text = null, ...rest } = kept("scenario") ?? {};
  Object.assign(draft, rest, { text, document: parse(text) });
}

export function update(changes) {
  Object.assign(draft, changes);
  if ("text" in changes) draft.document = parse(draft.text);
  else if ("document" in changes) draft.text = spell(draft.document);
  keep("scenario", snapshot());
  forgetUndo();
}

export const snapshot = () => ({ text: draft.text, savedText: draft.savedText, qualityFit: draft.qualityFit });

export function parse(text) {
  try {
    const value = JSON.parse(text);
    return isObject(value) ? value : null;
  } catch {
    return null;
  }
}

// JSON with whatever fits on one line kept on one.
export function spell(value, indent = "") {
  if (typeof value !== "object" || value === null) return JSON.stringify(value ?? null);
  const isList = Array.isArray(value);
  const entries = Object.entries(value).filter(([, each]) => each !== undefined);
  const parts = entries.map(([key, each]) => (isList ? "" : `${JSON.stringify(key)}: `) + spell(each, `${indent}  `));
  const [open, close] = isList ? "[]" : "{}";
  const line = parts.join(", ");
  if (indent && line.length < LINE_LENGTH && !line.includes("\n")) return open + line + close;
  return `${open}\n${parts.map((part) => `${indent}  ${part}`).join(",\n")}\n${indent}${close}`;
}

export function saveDraft() {
  const name = String(draft.document?.name ?? "")
    .replace(/[^\p{L}\p{N}]+/gu, "-")
    .replace(/^-|-$/g, "")
    .slice(0, 60);
  saveFile(new Blob([draft.text], { type: "application/json" }), `${name || "scenario"}.json`);
  update({ savedText: draft.text });
}

export async function mayReplaceDraft() {
  if (draft.text === draft.savedText) return true;
  const name = draft.document?.name ? `“${draft.document.name}”` : "The scenario that you are working on";
  const answer = await ask("Replace your scenario?", `${name} has changes that are not saved to a file.`, {
    save: "Save it first",
    replace: "Replace it",
  });
  if (answer === "save") saveDraft();
  return Boolean(answer);
}
