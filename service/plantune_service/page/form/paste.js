// Reads cells copied from a spreadsheet into records. The user sees which field each column goes to, and can change it.

import { $, element, fill, keepingFocus, select, table } from "../dom.js";
import { scaleOf } from "./header_units.js";
import { markOf, readNumber, sharedMark } from "./numbers.js";
import { labelOf } from "./wording.js";

const SHOWN_ROWS = 5;
const CELL = /(?:"((?:[^"]|"")*)"(?=[\t\n]|$)|([^\t\n]*))([\t\n]|$)/gy;
const OTHER_NAMES = {
  name: /^(product|item|part|sku|article|level|service)( name)?$/,
  rate: /^(output|speed|capacity|(run )?rate|(rate|output) per \w+|(units|pcs|parts|pieces)( per)? (h|hr|hour|min|minute|day|shift|week))$/,
  price: /^(unit|selling|sales?) price$/,
  processing_cost: /^(unit|production|variable) cost$/,
  holding_cost: /^(holding|carrying|storage)( cost)?( per \w+)*$/,
  backorder_cost: /^(back ?order|backlog|shortage)( cost| penalty)$/,
  setup_cost: /^(set ?up|change ?over) cost$/,
  setup_time: /^(set ?up|change ?over) (time|hours|hrs|min|minutes)$/,
  initial_inventory: /^(((initial|opening) )?(stock|inventory)|((stock|qty) )?on hand)$/,
};
const PERIOD =
  /(^| )((period|week|wk|month|day|quarter|[pwmqt]) ?\d+|\d+|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*)( \d+)*$/;
const TOTAL = /^((grand|sub) ?)?totals?:?$|^sum:?$/i;
// How the accounting format shows 0.
const DASH = /^[\p{Sc}\s]*[-–—][\p{Sc}\s]*$/u;
const isTypable = ({ kind }) => ["text", "number", "integer", "series", "numbers", "samples", "moment"].includes(kind);
const takesSeveral = ({ kind }) => ["series", "numbers", "samples"].includes(kind);

// Gives the records, or null if the user cancels.
export function askForPaste(title, allFields, text, timeUnit) {
  const fields = allFields.filter(isTypable);
  let records = null;
  const read = () => {
    const rows = splitCells($("paste-text").value);
    const guessed = (rows[0] ?? []).map((header) => fieldNamed(header, fields));
    const hasHeader =
      guessed.some(Boolean) || (rows[0] ?? []).every((cell) => typeof readNumber(cell, "point") === "string");
    const chosen = hasHeader
      ? guessed
      : rows[0].map((_, index) => (fields[index]?.isRequired ? fields[index] : undefined));
    const body = rows.slice(hasHeader ? 1 : 0);
    const data = body.filter((row) => !TOTAL.test(row.find(Boolean)));
    const hasTotals = data.length < body.length;
    const paste = { headers: hasHeader ? rows[0] : null, rows: data, chosen, timeUnit, hasTotals, mark: undefined };
    const update = () => keepingFocus(() => (records = review(paste, fields, update)));
    update();
  };
  $("paste-title").textContent = `Paste: ${title}`;
  Object.assign($("paste-text"), { value: text, oninput: read });
  $("paste-use").onclick = () => $("paste").close("use");
  $("paste-cancel").onclick = () => $("paste").close("");
  $("paste").returnValue = "";
  read();
  $("paste").showModal();
  return new Promise((resolve) => ($("paste").onclose = () => resolve($("paste").returnValue ? records : null)));
}

function splitCells(text) {
  const rows = [[]];
  for (const [, quoted, plain, end] of text.replace(/\r\n?/g, "\n").matchAll(CELL)) {
    rows.at(-1).push((quoted?.replaceAll('""', '"') ?? plain).trim());
    if (end === "") break;
    if (end === "\n") rows.push([]);
  }
  const filled = rows.filter((row) => row.some(Boolean));
  const width = filled.reduce((most, { length }) => Math.max(most, length), 0);
  return filled.map((row) => Array.from({ length: width }, (_, index) => row[index] ?? ""));
}

const plain = (text) =>
  text
    .toLowerCase()
    .replace(/[([].*?[)\]]/g, "")
    .replace(/[^\p{L}\p{N}]+/gu, " ")
    .trim();

// "Price" is the price, "Price 2" and "Price Feb" are among its periods, and a bare "Feb" is demand.
function fieldNamed(header, fields) {
  const named = (text) =>
    fields.find(
      (field) => [plain(field.name), plain(labelOf(field))].includes(text) || OTHER_NAMES[field.name]?.test(text),
    );
  const [name, stem] = [plain(header), plain(header).replace(PERIOD, "")];
  const series = stem !== name && named(stem || (/^([\d ]+|p ?\d+)$/.test(name) ? "" : "demand"));
  return named(name) ?? (series && takesSeveral(series) ? series : undefined);
}

// Draws the columns with their fields, and gives the records if nothing is wrong.
function review(paste, fields, update) {
  const { headers, rows, chosen } = paste;
  const numeric = rows.flatMap((row) => row.filter((_, index) => chosen[index] && chosen[index].kind !== "text"));
  const shownMark = sharedMark(numeric);
  const doubtful = !shownMark && numeric.find((cell) => markOf(cell) === "either");
  const scales = chosen.map((field, index) => field && scaleOf(headers?.[index] ?? "", field, paste.timeUnit));
  const { records, faults } = readRecords(paste, scales, doubtful ? paste.mark : shownMark);
  if (doubtful && !paste.mark) faults.splice(0, Infinity, `Say how to read ${doubtful}.`);

  const options = [["", "Leave out"], ...fields.map((field) => [field.name, labelOf(field)])];
  const headings = chosen.map((field, index) => {
    const choose = (name) => update((chosen[index] = fields.find((each) => each.name === name)));
    const title = headers?.[index] || `Column ${index + 1}`;
    return [
      title,
      select(options, field?.name ?? "", choose, { id: `paste-column-${index}`, "aria-label": `${title} goes to` }),
    ];
  });
  const readings = doubtful && [
    ["", "Choose…"],
    ...["point", "comma"].map((mark) => [mark, String(readNumber(doubtful, mark))]),
  ];
  const left = chosen.flatMap((field, index) => (field ? [] : [headers?.[index] || `column ${index + 1}`]));
  if (paste.hasTotals) left.push("the totals");
  fill(
    $("paste-review"),
    rows.length > 0 && [
      table("The first rows", headings, rows.slice(0, SHOWN_ROWS)),
      element("p", { className: "help" }, "Columns that go to the same field are its periods, from left to right."),
      doubtful &&
        element(
          "label",
          {},
          `${doubtful} means`,
          select(readings, paste.mark ?? "", (mark) => update((paste.mark = mark)), { id: "paste-mark" }),
        ),
      left.length > 0 && element("p", { className: "mark warning" }, `Left out: ${left.join(", ")}.`),
      scales.map((scale) => scale?.note && element("p", { className: "mark warning" }, scale.note)),
      faults.map((fault) => element("p", { className: "mark error" }, fault)),
    ],
  );
  $("paste-use").disabled = !rows.length || faults.length > 0 || !chosen.some(Boolean);
  $("paste-use").textContent = rows.length
    ? `Replace the table with ${rows.length} ${rows.length > 1 ? "rows" : "row"}`
    : "Replace the table";
  return records;
}

function readCell(cell, mark, { factor, isPercent }) {
  const number = DASH.test(cell) ? 0 : readNumber(cell, mark);
  if (typeof number === "string" || factor === 1 || (isPercent && cell.includes("%"))) return number;
  return Number((number * factor).toPrecision(15));
}

function readRecords({ rows, chosen }, scales, mark) {
  const records = rows.map(() => ({}));
  const faults = [];
  for (const field of new Set(chosen.filter(Boolean))) {
    const places = chosen.flatMap((each, index) => (each === field ? [index] : []));
    let fault = places.length > 1 && !takesSeveral(field) && "takes one column, not several.";
    for (const [index, row] of rows.entries()) {
      const cells = places.map((place) => row[place]);
      if (!cells.some(Boolean)) continue;
      const values = field.kind === "text" ? cells : places.map((place) => readCell(row[place], mark, scales[place]));
      const wrong = ["text", "moment"].includes(field.kind)
        ? undefined
        : values.find((value) => typeof value === "string");
      if (wrong !== undefined)
        fault ||= `needs a number in row ${index + 1}, not ${wrong ? `“${wrong}”` : "an empty cell"}.`;
      records[index][field.name] =
        places.length > 1 || (takesSeveral(field) && field.kind !== "series") ? values : values[0];
    }
    if (fault) faults.push(`${labelOf(field)} ${fault}`);
  }
  return { records, faults };
}
