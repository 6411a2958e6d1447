// The control for one value: a box to type in, a list to choose from, or boxes to tick.

import { element, select } from "../dom.js";
import { readNumber, sharedMark, showNumber, whyNoNumber } from "./numbers.js";
import { valueAt } from "./pointer.js";
import { fieldOf } from "./schema.js";
import { choiceLabel } from "./wording.js";

// A comma between digits is a decimal mark, so only one before a space parts two numbers.
const readNumbers = (text) =>
  text
    .split(/[;\s]+/)
    .map((part) => part.replace(/,$/, ""))
    .filter(Boolean)
    .map((part) => readNumber(part));
const showNumbers = (value) => [value].flat().map(showNumber).join("; ");
const readMatrix = (text) =>
  text
    .split(/[\n|]/)
    .map(readNumbers)
    .filter((row) => row.length);
const showMatrix = (rows, between) => [rows].flat().map(showNumbers).join(between);

function readSeries(text) {
  const numbers = readNumbers(text);
  // "1 200" may be one number, or two periods.
  return numbers.length === 1 ? numbers[0] : /^\d{1,3}(\s\d{3})+$/.test(text) && !text.includes("\t") ? text : numbers;
}

function readJson(text) {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

const NUMBER = { read: (text) => readNumber(text), show: showNumber, isNumeric: true };
const TYPED = {
  number: NUMBER,
  integer: NUMBER,
  numbers: { read: readNumbers, show: showNumbers, isNumeric: true, hint: "Put a semicolon between the numbers." },
  series: {
    read: readSeries,
    show: showNumbers,
    isNumeric: true,
    hint: "Give one number for all periods, or one for each, as in 45; 30; 60.",
  },
  matrix: { read: readMatrix, show: (rows) => showMatrix(rows, "\n"), isNumeric: true, hint: "A line for each row." },
  samples: {
    read: (text) => (text.includes("|") ? readMatrix(text) : readNumbers(text)),
    show: (value) => (Array.isArray(value[0]) ? `${showMatrix(value, " | ")} |` : showNumbers(value)),
    isNumeric: true,
  },
  moment: { read: (text) => readNumber(text), show: showNumber },
  text: { read: String, show: String },
  texts: {
    read: (text) =>
      text
        .split(";")
        .map((part) => part.trim())
        .filter(Boolean),
    show: (value) => [value].flat().join("; "),
    hint: "Put a semicolon between them.",
  },
  json: { read: readJson, show: JSON.stringify },
};

export const hintOf = (field) => field.hint ?? TYPED[field.kind]?.hint;

export function control(form, given, pointer, properties = {}) {
  const field = form.refine(given);
  const value = valueAt(form.document, pointer) ?? undefined;
  const shared = { id: form.idOf(pointer), "aria-required": field.isRequired && !field.isNullable, ...properties };
  if (field.kind === "flag") {
    const onchange = ({ target }) => form.set(pointer, target.checked);
    return element("input", { ...shared, type: "checkbox", checked: Boolean(value ?? field.default), onchange });
  }
  if (field.kind === "choice") return choice(form, field, pointer, value, shared);
  if (field.kind === "choices") return choices(form, field, pointer, value, shared);
  return typed(form, field, pointer, value, shared);
}

function choice(form, field, pointer, value, properties) {
  const options = [...new Set([...field.enum, value ?? []].flat())].map((each) => [each, choiceLabel(field, each)]);
  if (field.default === undefined)
    options.unshift(["", field.placeholder ?? (field.isRequired ? "Choose…" : "Automatic")]);
  return select(options, value ?? field.default ?? "", (chosen) => form.set(pointer, chosen || undefined), properties);
}

function choices(form, field, pointer, value, { id, "aria-required": _, ...properties }) {
  const ticked = [value ?? field.default ?? []].flat();
  const all = [...new Set([...fieldOf(field.items).enum, ...ticked])];
  const boxes = all.map((each) =>
    element("input", { id: `${id}:${each}`, type: "checkbox", checked: ticked.includes(each) }),
  );
  const onchange = () =>
    form.set(
      pointer,
      all.filter((_, index) => boxes[index].checked),
    );
  const labels = boxes.map((box, index) => element("label", {}, box, choiceLabel(field, all[index])));
  return element("div", { ...properties, id, className: "choices", role: "group", onchange }, labels);
}

function typed(form, field, pointer, value, properties) {
  const { read, show, isNumeric } = TYPED[field.kind] ?? TYPED.json;
  const box = element(field.kind === "matrix" ? "textarea" : "input", {
    value: value === undefined ? "" : show(value),
    placeholder: field.placeholder ?? (isFew(field.default) ? show(field.default) : ""),
    // A phone's keypad for decimals has no minus sign.
    inputMode: TYPED[field.kind] === NUMBER && (field.minimum ?? field.exclusiveMinimum) >= 0 ? "decimal" : undefined,
    autocomplete: "off",
    spellcheck: false,
    ...properties,
  });
  if (field.suggestions) box.setAttribute("list", field.suggestions);
  const entered = () =>
    box.value.trim() ? read(box.value.trim()) : field.isRequired && field.isNullable ? null : undefined;
  box.oninput = () => form.set(pointer, entered());
  box.addEventListener("change", () => {
    if (!isNumeric || entered() == null) return;
    const wrong = [entered()].flat(2).find((each) => typeof each === "string" && each !== field.word);
    if (wrong) form.markNow(pointer, whyNoNumber(wrong));
    // Shows how it was read.
    else box.value = show(entered());
  });
  // A box of one line would run a column of cells together.
  if (["series", "numbers"].includes(field.kind)) box.onpaste = (event) => pasteNumbers(event, box);
  return box;
}

function pasteNumbers(event, box) {
  const text = event.clipboardData.getData("text").trim();
  const isOneLine = text.includes("\t") !== text.includes("\n");
  if (!isOneLine || /\p{L}/u.test(text)) return;
  event.preventDefault();
  const cells = text.split(/[\t\n]/).map((cell) => cell.trim());
  // An empty cell must not move the later periods forward.
  box.value = cells.map((cell) => (cell ? readNumber(cell, sharedMark(cells)) : "?")).join("; ");
  for (const name of ["input", "change"]) box.dispatchEvent(new Event(name));
}

const isFew = (value) => value !== undefined && (typeof value !== "object" || value.length > 0);
