// Words the service's names, descriptions and messages for someone who sees only the form.

import { CHOICE_LABELS, FIELD_HELP, FIELD_LABELS } from "./labels.js";
import { keysOf, own } from "./pointer.js";
import { fieldsAlong } from "./schema.js";

const UNIT = /\s\(((?:money|time|items|units|defects|seconds on|1 \/|sigmas)[^()]*)\)(?=[.;:]|$)/;
// Users' own text in quotes, which is left alone; a pointer; or a name or dotted path, with any value given to it.
const NAME =
  /(?<!\w)'[^']*'|"[^"]*"|(?<![\w/])((?:\/[a-z_\d]+)+)|\b([a-z][a-z_\d]+(?:\[\d+\]|\.[a-z_]{2,})*)(?:=([\w-]+))?/g;

export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const inWords = (name) => sentence(name.replaceAll("_", " "));

export function labelOf({ label, owner, name, isEntry }) {
  if (isEntry) return `No. ${Number(name) + 1}`;
  return label ?? own(FIELD_LABELS, `${owner}.${name}`) ?? own(FIELD_LABELS, name) ?? inWords(name);
}

export function choiceLabel(field, choice) {
  if (field.choiceLabel) return field.choiceLabel(choice);
  return own(CHOICE_LABELS, `${field.name}.${choice}`) ?? own(CHOICE_LABELS, choice) ?? inWords(String(choice));
}

// In the scenario's own units, where it names them.
export function unitOf(field, document) {
  const { time_unit, currency } = document.scenario ?? document;
  const unit = field.description?.match(UNIT)?.[1] ?? "";
  const names = { time: time_unit, money: currency };
  return unit.replace(/\b(time|money)\b(?! steps)/g, (word) => names[word] || word).replace(" on the clock", "");
}

export const isMoney = (field) => unitOf(field, {}).startsWith("money");

export function helpOf(field) {
  const plain = field.help ?? own(FIELD_HELP, `${field.owner}.${field.name}`) ?? own(FIELD_HELP, field.name);
  if (plain !== undefined) return plain;
  const choices = field.enum ?? field.items?.enum ?? [];
  const named = (name) =>
    choices.includes(name)
      ? choiceLabel(field, name)
      : (own(CHOICE_LABELS, name) ?? (/\d/.test(name) ? name : labelOf({ name })));
  const help = (field.description ?? "")
    .replace(/ Default: .*$/s, "")
    .replace(UNIT, "")
    .replace(/^Names the \w+\.$| ?No unit\.| May be repeated\.| Repeat it[^.]*\./g, "")
    .replace(/`([a-z_\d.]+)`|\b([a-z]+(?:_[a-z]+)+)\b/g, (_, quoted, bare) => `“${named(quoted ?? bare)}”`)
    .replaceAll("`", "")
    .replace(/\bnull\b/g, "empty")
    .replace(/(?<=”\s)false\b/g, "not to be ticked")
    .replace(/\bTrue:/, "Ticked:")
    .replace(/\bFalse:/, "Not ticked:")
    .replace(/ \(the units? of the measurements?\)/, "")
    .trim();
  return help === `${labelOf(field)}.` ? "" : help;
}

// Such as "Repair after a failure › Cost". An entry of a list goes by its name, and a list's only entry by none.
export function placeOf({ root, document }, pointer) {
  let value = document;
  const labels = fieldsAlong(root, document, pointer).map((field) => {
    const isOnly = field.isEntry && value?.length === 1;
    value = own(value, field.name);
    return field.isEntry && value?.name ? String(value.name) : isOnly ? "" : labelOf(field);
  });
  return labels.filter(Boolean).join(" › ");
}

// The message with labels in place of the names of fields, and the pointers of those fields. A plain word such as
// "plan" is taken for a field only where it opens the message, or the message says to set it.
export function reword(form, message) {
  const pointers = [];
  const text = message.replace(NAME, (all, path, name, value, offset) => {
    const isNamed =
      path || value || /[_.[]/.test(name ?? "") || offset === 0 || /\bset $/i.test(message.slice(0, offset));
    if (!(path ?? name) || !isNamed) return all;
    // A message may name a list for its first entry.
    const inList = (dotted, list) => (Array.isArray(own(form.document, list)) ? `${list}.0.` : dotted);
    const pointer =
      path ??
      `/${name
        .replace(/^(\w+)\./, inList)
        .replaceAll("]", "")
        .replace(/[.[]/g, "/")}`;
    const fields = fieldsAlong(form.root, form.document, pointer);
    if (fields.length < keysOf(pointer).length) {
      return name && !value && /^[a-z]+(_[a-z]+)+$/.test(name)
        ? `“${own(CHOICE_LABELS, name) ?? labelOf({ name })}”`
        : all;
    }
    pointers.push(pointer);
    // A value in capitals stands for the user's own.
    const given =
      value && value !== value.toUpperCase()
        ? ` as “${choiceLabel(fields.at(-1), value)}”`
        : /^\d/.test(value ?? "")
          ? ` as ${value}`
          : "";
    return `“${placeOf(form, pointer)}”${given}`;
  });
  return {
    text: text
      .replaceAll("`", "")
      .replace(/(“[^”]*”) or \1(?! as)/g, "$1")
      .replace(/\bnull\b/g, "empty"),
    pointers,
  };
}
