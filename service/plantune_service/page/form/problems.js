// Lists errors and warnings, each kind once, with buttons that lead to the fields that they name.

import { element, link } from "../dom.js";
import { readNumber, whyNoNumber } from "./numbers.js";
import { keysOf, valueAt } from "./pointer.js";
import { labelOf, placeOf, reword, sentence } from "./wording.js";

const MOST_PLACES = 5;
const TITLES = { 422: "Something needs your attention" };

// Errors are of one kind if they differ only in their row, and in what they got.
export function byKind(errors) {
  const kinds = new Map();
  for (const error of errors) {
    const rule = error.detail
      .replace(/( \(here and in [^)]*\))?, got [^;]*/, "")
      .replace(/'[^']*'|"[^"]*"|[\d.,]+/g, "");
    const key = `${error.pointer.replace(/\/\d+/g, "/")} ${rule}`;
    kinds.set(key, [...(kinds.get(key) ?? []), error]);
  }
  return [...kinds.values()];
}

// The service lists only so many errors, so the rest are not counted.
export function likewise(rows) {
  const listed = rows.slice(0, MOST_PLACES).join(", ") + (rows.length > MOST_PLACES ? " and more" : "");
  return rows.length > 0 && ` Likewise ${rows.length > 1 ? "rows" : "row"} ${listed}.`;
}

export const withStop = (text) => text.replace(/[^.?]$/, "$&.");

export function problemBox({ title, message, status }, items) {
  return element(
    "div",
    { className: "box error" },
    element("b", {}, TITLES[status] ?? title),
    items.length ? element("ul", {}, items) : element("p", {}, message),
  );
}

export const asMark = (text) =>
  withStop(/^(is|must|has|cannot|can|needs|names|makes|repeats) /.test(text) ? `This ${text}` : sentence(text));

export function errorMarks(form, errors) {
  return errors.map((error) => ({ pointer: error.pointer, kind: "error", text: asMark(textOf(form, error)) }));
}

// The service's advice about a number, and its least positive one, are for those who write JSON.
function textOf(form, { pointer, detail }) {
  const typed = valueAt(form.document, pointer);
  const isNoNumber =
    typeof typed === "string" && /^must be a (whole )?number/.test(detail) && readNumber(typed) === typed;
  if (isNoNumber) return whyNoNumber(typed);
  const plain = detail
    .replace("1e-30 or more", "more than 0")
    .replace(/(?<=unless )[a-z]+(?= is given)/, (name) => `“${labelOf({ name })}”`);
  return reword(form, plain).text;
}

export function errorItems(form, errors, goTo) {
  return byKind(errors).map(([first, ...others]) => {
    const rows = [first, ...others].map(({ pointer }) => Number(keysOf(pointer).find((key) => /^\d+$/.test(key))) + 1);
    const place = placeOf(form, first.pointer) || "The scenario";
    const also = rows.every(Boolean) && likewise([...new Set(rows)].slice(1));
    return element(
      "li",
      {},
      link(place, () => goTo(first)),
      ": ",
      withStop(textOf(form, first)),
      also,
    );
  });
}

// A warning stands at the first field that it names.
export function warningMarks(form, warnings) {
  const reworded = warnings.map(({ message }) => reword(form, message));
  return reworded
    .filter(({ pointers }) => pointers.length)
    .map(({ text, pointers }) => ({ pointer: pointers[0], kind: "warning", text }));
}
