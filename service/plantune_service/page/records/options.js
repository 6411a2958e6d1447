// A fit's parameters as the fields of a form, with lists of the table's own columns and words to choose from.

import { element, select } from "../dom.js";
import { keysOf } from "../form/pointer.js";
import { parametersOf } from "../form/schema.js";
import { KINDS, routeOf, SHARED_LABELS } from "./kinds.js";

// These say how to read the file, whatever it holds.
export const FILE_OPTIONS = ["sheet", "header_row", "decimal", "separator", "encoding"];
export const UNKNOWN_WORDS = /^has (a word|words) of unknown meaning/;
const NOT_ASKED = ["name", "wait"];
const NAMES_A_COLUMN = /^(In place of `\w+`: t|For a tally, t|T)he column\b/;
const TAKES_A_COLUMN_OR_A_DATE = /: a column, /;
// A parameter that lists words, and those that may name the column which holds them.
const WORDS_FROM = { asset_value: ["asset"], part_value: ["part"], failed_value: ["failed", "censored", "defective"] };
const MEANINGS = {
  failed_value: "A failure",
  service_value: "A service",
  end_value: "End of the record",
  ignored_value: "Leave out",
};
const AS_READ = {
  failure: "a failure",
  service: "a service",
  end: "end of the record",
  start: "start of the record",
  ignored: "left out",
};
const HELP = {
  exclude: "Only those whose signal had a known cause.",
  lsl: "For Cp and Cpk, and for the cost of rejects.",
  usl: "",
  sheet: "",
  value: "Tick several for several characteristics, or if each row is a sample and these are its items.",
  observed_until: "The day of the export, as 2026-01-31, or a column. Without it, each record ends at its last event.",
  time_unit: "For dates, the unit of the result. For ages or a meter, the unit that they are in.",
};

export function queryOf(options, names = Object.keys(options)) {
  return new URLSearchParams(names.flatMap((name) => [options[name] ?? []].flat().map((value) => [name, value])));
}

// `found` is what the last fit made of the table: its `columns` by parameter, and the `words` of a log.
export function optionsField(form, { task, options, preview, found }) {
  const columns = preview?.columns ?? [];
  const columnOf = (names) =>
    columns.find(({ name }) => names.some((each) => name === (options[each] ?? found.columns[each])));
  const eventWords = task === "fit_history" && columnOf(["event"])?.words;
  const labelFor = (name) => KINDS[task].labels[name] ?? SHARED_LABELS[name];
  const properties = {};
  for (const { name, description, schema } of parametersOf(routeOf(task))) {
    const isAsked = preview
      ? !NOT_ASKED.includes(name) && (name !== "sheet" || preview.sheets.length > 1)
      : FILE_OPTIONS.includes(name);
    if (!isAsked) continue;
    const field = {
      ...schema,
      label: labelFor(name),
      help: HELP[name],
      description: description
        .replace(/(?<=\.)\s+Repeat it.*/s, "")
        .replace(/`(\w+)`/g, (all, other) => (labelFor(other) ? `“${labelFor(other)}”` : all)),
      "x-default": schema.default,
    };
    const words = columnOf(WORDS_FROM[name] ?? [])?.words;
    if (eventWords?.length && name in MEANINGS) field.draw = () => null;
    else if (name === "sheet" && preview) Object.assign(field, listOf(field, preview.sheets));
    else if (NAMES_A_COLUMN.test(description)) Object.assign(field, columnList(task, name, field, columns, found));
    else if (words?.length) Object.assign(field, listOf(field, words));
    else if (TAKES_A_COLUMN_OR_A_DATE.test(description)) field.suggestions = "column-names";
    if (name === "failed_value" && task === "fit_lifetime" && found.isComplete && !options[name]?.length)
      field.help = "The usual words were understood. To overrule that, tick each word that marks a failure.";
    if (name === "time_unit") Object.assign(field, { suggestions: "time-units", placeholder: found.timeUnit ?? "" });
    if (name === "lsl" || name === "usl") Object.assign(field, { word: "none", hint: "" });
    properties[name] = field;
  }
  if (eventWords?.length)
    properties.words = { label: "What each word means", draw: () => drawWords(form, eventWords, found) };
  return { kind: "object", type: task, properties };
}

function listOf({ type }, words) {
  return { ...(type === "array" ? { items: { enum: words } } : { enum: words }), choiceLabel: String };
}

function columnList(task, name, field, columns, found) {
  // Of two columns with one name, each goes by its number.
  const isTwice = (column) => columns.some((other) => other !== column && other.name === column.name);
  const keys = columns.map((column, index) => (isTwice(column) ? String(index + 1) : column.name));
  const labels = new Map(
    columns.map(({ name }, index) => [keys[index], keys[index] === name ? name : `${name} (column ${index + 1})`]),
  );
  const canBeOff = (task === "fit_history" && name !== "time") || field.description.includes("`none`");
  const read = [found.columns[name] ?? []].flat().join(", ");
  return {
    ...listOf(field, canBeOff ? [...keys, "none"] : keys),
    choiceLabel: (key) => labels.get(key) ?? (key === "none" ? "No such column" : key),
    placeholder: read ? `Found: ${read}` : found.isComplete ? "None found" : "Automatic",
    ...(field.type === "array" && { "x-default": found.columns[name]?.filter((column) => keys.includes(column)) }),
  };
}

// A log's words, each with a list of what it may mean.
function drawWords(form, words, found) {
  const lists = words.map((word, index) => {
    const chosen = Object.keys(MEANINGS).find((name) => form.document[name]?.includes(word)) ?? "";
    const isUnknown = found.unknownWords.includes(word);
    const read = !chosen && AS_READ[found.words.find((each) => each.word === word)?.meaning];
    const choose = (meaning) => {
      for (const name of Object.keys(MEANINGS)) {
        const others = (form.document[name] ?? []).filter((each) => each !== word);
        form.set(`/${name}`, name === meaning ? [...others, word] : others.length ? others : undefined);
      }
    };
    const choices = [["", isUnknown ? "Choose…" : read ? `Read as ${read}` : "Automatic"], ...Object.entries(MEANINGS)];
    const list = select(choices, chosen, choose, {
      id: `word-${index}`,
      className: isUnknown && !chosen ? "wanted" : "",
    });
    return element("div", { className: "field" }, element("label", { htmlFor: list.id }, word), list);
  });
  const heading = element("div", { className: "heading" }, element("b", {}, "What each word means"));
  return element(
    "div",
    { className: "group", "data-pointer": "/words" },
    heading,
    element("div", { className: "fields" }, lists),
  );
}

// What a fit's result or its errors show of how the table was read.
export function foundIn({ result, errors = [] }) {
  const unknown = errors.find(({ detail }) => UNKNOWN_WORDS.test(detail));
  const unread = errors.find(({ detail }) => detail.includes("failed_value=WORD"));
  const columnIn = (error) => keysOf(error.pointer).at(-1);
  const ofErrors = unknown
    ? { event: columnIn(unknown) }
    : unread
      ? { failed: columnIn(unread), defective: columnIn(unread) }
      : {};
  return {
    isComplete: Boolean(result),
    columns: {
      value: result?.characteristics,
      sample: result?.data.sample_column,
      ...result?.data.columns,
      ...ofErrors,
    },
    words: result?.data.words ?? [],
    unknownWords: [...(unknown?.detail.matchAll(/"([^"]*)" \(\d/g) ?? [])].map(([, word]) => word),
    timeUnit: result?.time_unit,
  };
}
