// A list of plain records, such as products, as a table that takes a paste from a spreadsheet.

import { button, count, element } from "../dom.js";
import { control, hintOf } from "./controls.js";
import { usualFields } from "./labels.js";
import { askForPaste } from "./paste.js";
import { isFilled, isWithin, keysOf, under } from "./pointer.js";
import { blank, childOf, childrenOf, fieldOf } from "./schema.js";
import { helpOf, labelOf } from "./wording.js";

const ROWS_ON_A_PAGE = 15;

export function suitsGrid(entry) {
  // Records with nothing required, such as a cost and a duration, are too few to need a table.
  return (
    entry.kind === "object" &&
    entry.required?.length > 0 &&
    childrenOf(entry, {}).every(({ kind }) => !["object", "union", "list", "map"].includes(kind))
  );
}

export function grid(form, field, pointer, entries) {
  const entry = fieldOf(field.items);
  const all = childrenOf(entry, {}).sort((one, other) => other.isRequired - one.isRequired);
  const marked = form.marks
    .filter((mark) => isWithin(mark.pointer, pointer))
    .map((mark) => keysOf(mark.pointer.slice(pointer.length)));
  const isUsual = ({ name, isRequired }) =>
    isRequired ||
    (usualFields(entry.type)?.includes(name) ?? true) ||
    entries.some((row) => isFilled(row[name])) ||
    marked.some(([, key]) => key === name);
  const unknown = [...new Set(entries.flatMap(Object.keys))].filter((name) => !childOf(entry, {}, name));
  const columns = [
    ...(form.open.has(pointer) ? all : all.filter(isUsual)),
    ...unknown.map((name) => ({ name, label: name, kind: "json" })),
  ];

  const pageOf = (row) => Math.floor(Math.min(row, entries.length - 1) / ROWS_ON_A_PAGE);
  const page = Math.min(form.pages.get(pointer) ?? pageOf(Number(marked[0]?.[0] ?? 0)), pageOf(Infinity));
  const start = page * ROWS_ON_A_PAGE;
  const rows = entries
    .slice(start, start + ROWS_ON_A_PAGE)
    .map((_, index) => drawRow(form, columns, pointer, start + index));
  const headings = columns.map((column) =>
    element(
      "th",
      { scope: "col", title: helpOf(column) },
      element("span", { className: column.isRequired ? "needed" : "" }, labelOf(column)),
      " ",
      form.unit(column),
    ),
  );

  const paste = async (text) => {
    const pasted = await askForPaste(labelOf(field), all, text, form.document.time_unit);
    if (pasted) form.replace(pointer, pasted, `Pasted ${count(pasted.length, "row")}.`);
  };
  // Several cells at once are a table, unless a cell that holds a series has taken them.
  const onpaste = (event) => {
    const text = event.clipboardData.getData("text").replace(/[\r\n]+$/, "");
    if (event.defaultPrevented || !/[\t\n]/.test(text)) return;
    event.preventDefault();
    paste(text);
  };
  const add = () => {
    form.pages.set(pointer, Math.floor(entries.length / ROWS_ON_A_PAGE));
    form.restructure(under(pointer, entries.length), blank(entry));
  };
  const action = (text, act) =>
    button(text, () => (act(), form.draw()), { id: form.idOf(`${pointer}:${text}`), className: "quiet" });
  const meanings = columns
    .filter(helpOf)
    .map((column) => element("p", { className: "help" }, element("b", {}, labelOf(column)), ": ", helpOf(column)));
  const series = columns.find(({ kind }) => kind === "series");
  return [
    element(
      "div",
      { className: "scroll" },
      element("table", { className: "grid", onpaste }, element("tr", {}, headings, element("td")), rows),
    ),
    series && element("p", { className: "help" }, hintOf(series)),
    element(
      "p",
      { className: "row" },
      button("+ Add a row", add),
      button("Paste from a spreadsheet", () => paste("")),
      columns.length < all.length && action("More columns", () => form.open.add(pointer)),
      entries.length > ROWS_ON_A_PAGE && `Rows ${start + 1} to ${start + rows.length} of ${entries.length}`,
      page > 0 && action("Earlier rows", () => form.pages.set(pointer, page - 1)),
      page < pageOf(Infinity) && action("Later rows", () => form.pages.set(pointer, page + 1)),
    ),
    element("details", {}, element("summary", {}, "What the columns mean"), meanings),
  ];
}

function drawRow(form, columns, list, index) {
  const pointer = under(list, index);
  const cells = columns.map((column) => {
    const cell = under(pointer, column.name);
    const box = control(form, column, cell, { "aria-label": `${labelOf(column)}, row ${index + 1}` });
    return element("td", { className: column.kind, "data-pointer": cell }, box);
  });
  const remove = button("×", () => form.replace(pointer, undefined, `Removed row ${index + 1}.`, list), {
    className: "quiet",
    "aria-label": `Remove row ${index + 1}`,
  });
  cells[0].dataset.row = index + 1;
  return element("tr", {}, cells, element("td", { "data-pointer": pointer }, remove));
}
