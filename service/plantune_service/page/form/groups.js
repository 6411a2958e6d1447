// Draws a document from its schema: fields in groups, the usual ones first and the rest folded away.

import { button, element, select } from "../dom.js";
import { control, hintOf } from "./controls.js";
import { grid, suitsGrid } from "./grid.js";
import { isNeeded, usualFields } from "./labels.js";
import { isFilled, isObject, isWithin, under, valueAt } from "./pointer.js";
import { readingOf } from "./readings.js";
import { blank, childOf, childrenOf, fieldOf, tagsOf, variantOf } from "./schema.js";
import { choiceLabel, helpOf, isMoney, labelOf } from "./wording.js";

const FEW_FIELDS = 4;
// Beyond these, a field's help goes under its box and not beside it.
const [SHORT_CHOICE, SHORT_HELP] = [18, 130];
const WIDE_KINDS = ["choices", "matrix", "json", "numbers"];
// A longer list of groups, or a longer table in a plan, is counted and not drawn.
const MOST_ENTRIES = 12;
// Settings, which stay in folds of their own even when they are filled.
const SETTINGS = ["search", "simulation", "sensitivity", "metadata"];
const GROUPS = { object: isObject, union: isObject, map: isObject, list: Array.isArray };

export function drawRoot(form) {
  const { root, document, first } = form;
  const fields = childrenOf(root, document).filter(({ kind }) => kind !== "constant");
  const settings = SETTINGS.flatMap((name) => fields.filter((field) => field.name === name));
  const others = fields.filter((field) => !settings.includes(field) && !first.includes(field.name));
  const given = others.filter(({ name, isRequired }) => isRequired || comesOut(form, "", under("", name)));
  const shown = [...first.map((name) => fields.find((field) => field.name === name)).filter(Boolean), ...given];
  const rest = others.filter((field) => !given.includes(field));
  const settingsFold = (field) => {
    const title = [labelOf(field), isFilled(document[field.name]) && element("span", { className: "unit" }, "set")];
    return fold(
      form,
      `/${field.name}`,
      title,
      element("div", { className: "fields untitled" }, drawField(form, field, `/${field.name}`)),
    );
  };
  return [
    drawFields(form, [...shown, ...unknownFields(root, document)], ""),
    rest.length > 0 && foldAway(form, "", form.moreTitle, rest, ""),
    settings.map(settingsFold),
  ];
}

// What is filled in is never hidden. It does not jump out of a fold while that is open, though.
function comesOut(form, foldKey, pointer) {
  const value = valueAt(form.document, pointer);
  const isAdded = isObject(value) || (Array.isArray(value) && value.length > 0);
  return (isFilled(value) || isAdded) && !(form.open.has(foldKey) && form.folded.has(pointer));
}

function foldAway(form, key, title, fields, pointer) {
  for (const { name } of fields) form.folded.add(under(pointer, name));
  return fold(form, key, title, drawFields(form, fields, pointer));
}

function drawFields(form, fields, pointer) {
  return element(
    "div",
    { className: pointer ? "fields" : "fields outer" },
    fields.map((field) => drawField(form, field, under(pointer, field.name))),
  );
}

function drawField(form, field, pointer) {
  const value = valueAt(form.document, pointer) ?? undefined;
  const suits = GROUPS[field.kind];
  if (field.draw) return field.draw(pointer);
  if (!suits) return drawValue(form, field, pointer);
  if (value !== undefined && !suits(value)) return drawValue(form, { ...field, kind: "json" }, pointer);
  const isAbsent =
    field.kind === "list" ? !value?.length : value === undefined && (field.isNullable || field.kind === "union");
  if (isAbsent) return drawAbsent(form, field, pointer);
  const isRemovable = field.isEntry || (!field.isRequired && (field.isNullable || field.kind === "list"));
  const remove = () => form.replace(pointer, undefined, `Removed “${labelOf(field)}”.`);
  const heading = element(
    "div",
    { className: "heading" },
    element("b", { id: form.idOf(`${pointer}:title`) }, labelOf(field), " ", form.unit(field)),
    isRemovable && button("Remove", remove, { className: "quiet", "aria-label": `Remove ${labelOf(field)}` }),
    !field.isEntry && element("p", { className: "help" }, helpOf(field)),
  );
  const draw = { list: drawList, map: drawMap }[field.kind] ?? drawObject;
  const properties = {
    className: "group",
    role: "group",
    "aria-labelledby": heading.firstChild.id,
    "data-pointer": pointer,
  };
  return element("div", properties, heading, draw(form, field, pointer, value ?? {}));
}

function drawValue(form, field, pointer, box = control(form, field, pointer)) {
  const help = element(
    "p",
    { id: form.idOf(`${pointer}:help`), className: "help" },
    [helpOf(field), hintOf(field)].filter(Boolean).join(" "),
    field.kind === "number" && form.following("reading", (document) => readingOf(document, pointer)),
  );
  const isStarred = field.isStarred || (field.isRequired && !field.isNullable && box.tagName !== "SELECT");
  const name = element("span", { className: isStarred ? "needed" : "" }, labelOf(field));
  const label = element("label", { id: form.idOf(`${pointer}:label`), htmlFor: box.id }, name, " ", form.unit(field));
  box.setAttribute("aria-describedby", help.id);
  if (field.default === 0 && isMoney(field)) box.classList.add("cost");
  if (field.kind === "choices") box.setAttribute("aria-labelledby", label.id);
  const hasLongChoice = [...(box.options ?? [])].some(({ text }) => text.length > SHORT_CHOICE);
  const isWide =
    hasLongChoice || WIDE_KINDS.includes(field.kind) || field.name === "name" || help.textContent.length > SHORT_HELP;
  const remove =
    field.isUnknown && button("Remove", () => form.restructure(pointer, undefined), { className: "quiet" });
  return element(
    "div",
    { className: isWide ? "field wide" : "field", "data-pointer": pointer },
    label,
    box,
    help,
    remove,
  );
}

function drawAbsent(form, field, pointer) {
  const add = button(
    `+ ${labelOf(field)}`,
    () => form.restructure(pointer, structuredClone(form.starts[pointer]) ?? blank(field)),
    { "aria-label": `Add: ${labelOf(field)}` },
  );
  return element(
    "div",
    { className: "absent", "data-pointer": pointer },
    add,
    element("p", { className: "help" }, helpOf(field)),
  );
}

function drawObject(form, field, pointer, value) {
  const tag = field.discriminator?.propertyName;
  const fields = childrenOf(field, value).filter(({ name, kind }) => name !== tag && kind !== "constant");
  const usual = usualFields(variantOf(field, value).type, value);
  const isShown = ({ name, isRequired }) =>
    isRequired ||
    comesOut(form, `${pointer}:more`, under(pointer, name)) ||
    (usual ? usual.includes(name) : fields.length <= FEW_FIELDS || isSetting(pointer));
  const asked = fields.filter(isShown).map((each) => (isNeeded(each, value) ? { ...each, isStarred: true } : each));
  const shown = drawFields(form, [...asked, ...unknownFields(field, value)], pointer);
  if (tag) shown.prepend(drawTag(form, field, pointer, value));
  const rest = fields.filter((each) => !isShown(each));
  return [
    shown,
    rest.length > 0 &&
      foldAway(form, `${pointer}:more`, `More: ${rest.map(labelOf).join("; ").toLowerCase()}`, rest, pointer),
  ];
}

const isSetting = (pointer) => SETTINGS.includes(pointer.slice(1));

// Another member keeps the numbers that mean the same in it. Of a distribution's, only the mean does.
function drawTag(form, field, pointer, value) {
  const name = field.discriminator.propertyName;
  const change = (tag) => {
    const next = blank(field, tag);
    const isKept = (key) => key !== name && childOf(field, next, key) && (name !== "family" || key === "mean");
    const kept = Object.entries(value).filter(([key]) => isKept(key));
    const changed = { ...next, ...Object.fromEntries(kept) };
    if (kept.length === Object.keys(value).length - 1) form.restructure(pointer, changed);
    else
      form.replace(pointer, changed, `“${choiceLabel(tagField, tag)}” has other inputs, so some numbers were cleared.`);
  };
  const tagField = { description: "", ...childOf(field, value, name), name, kind: "choice" };
  const choices = tagsOf(field).map((tag) => [tag, choiceLabel(tagField, tag)]);
  return drawValue(
    form,
    tagField,
    under(pointer, name),
    select(choices, value[name], change, { id: form.idOf(under(pointer, name)) }),
  );
}

function drawList(form, field, pointer, entries) {
  const entry = fieldOf(field.items);
  const isGrid = suitsGrid(entry) && entries.every(isObject);
  if (
    entries.length > MOST_ENTRIES &&
    (!isGrid || ["/plan", "/scenario/plan"].some((plan) => isWithin(pointer, plan)))
  ) {
    return element(
      "p",
      {},
      `It has ${entries.length.toLocaleString("en")} rows, too many for a form. They are in the JSON tab.`,
    );
  }
  if (isGrid) return grid(form, field, pointer, entries);
  const add = () => form.restructure(under(pointer, entries.length), blank(entry));
  const drawn = entries.map((value, index) =>
    entries.length === 1 && isObject(value)
      ? drawObject(form, entry, under(pointer, 0), value)
      : drawField(form, childOf(field, entries, index), under(pointer, index)),
  );
  return [drawn, element("p", {}, button("+ Add another", add))];
}

function drawMap(form, field, pointer, value) {
  const name = element("input", { "aria-label": `Name to add to ${labelOf(field)}`, placeholder: "Name" });
  const start = fieldOf(field.additionalProperties).kind === "text" ? "" : 0;
  const add = () =>
    name.value.trim() && form.restructure(under(pointer, name.value.trim()), value[name.value.trim()] ?? start);
  return [
    drawFields(
      form,
      Object.keys(value).map((key) => childOf(field, value, key)),
      pointer,
    ),
    element("p", { className: "row" }, name, button("+ Add", add)),
  ];
}

// A misspelt field of an opened file would otherwise be an error with nowhere to mend it.
function unknownFields(field, value) {
  const names = Object.keys(value).filter(
    (name) => !childOf(field, value, name) && name !== field.discriminator?.propertyName,
  );
  return names.map((name) => ({
    name,
    label: name,
    kind: "json",
    isUnknown: true,
    description: "Plantune does not know this input.",
  }));
}

function fold(form, key, title, content) {
  const ontoggle = ({ target }) => form.open[target.open ? "add" : "delete"](key);
  return element(
    "details",
    { open: form.open.has(key), ontoggle },
    element("summary", { id: form.idOf(`${key}:fold`) }, title),
    content,
  );
}
