// A fit's errors, each kind once. Where one advises a parameter or another fit, the advice is a button that follows it.

import { element, link } from "../dom.js";
import { keysOf, own } from "../form/pointer.js";
import { byKind, likewise } from "../form/problems.js";
import { childOf } from "../form/schema.js";
import { choiceLabel, labelOf, reword } from "../form/wording.js";
import { KINDS } from "./kinds.js";
import { foundIn, UNKNOWN_WORDS } from "./options.js";

const escaped = (text) => text.replace(/[.*+?^${}()|[\]\\]/g, "\\$&");
const STANDS_FOR_ANY = /^([A-Z]{4,}|N)$/;

// `follow` takes the parameters to set, and the fit to turn to if it is another.
export function adviceItems(form, errors, columns, follow) {
  return byKind(errors).map((same) => {
    const [{ pointer, detail }] = same;
    if (UNKNOWN_WORDS.test(detail) && own(form.root.properties, "words")) {
      const rest = detail.slice(detail.search(/\. If "/) + 1);
      return element(
        "li",
        {},
        `Plants use codes such as ${foundIn({ errors }).unknownWords[0] ?? "these"} differently, so `,
        link("say what each word means", () => form.goTo("/words")),
        ".",
        withButtons(form, rest, columns, follow),
        ".",
      );
    }
    const others = same
      .slice(1)
      .map((error) => rowOf(error.pointer))
      .filter(Boolean);
    return element(
      "li",
      {},
      placeOf(form, pointer),
      " ",
      withButtons(form, detail, columns, follow),
      ".",
      likewise(others),
    );
  });
}

// Records in JSON count from 0.
function rowOf(pointer) {
  const [part, row] = keysOf(pointer);
  return Number(row) + (part === "records");
}

function placeOf(form, pointer) {
  const [part, ...keys] = keysOf(pointer);
  if (pointer.startsWith("?")) return fieldLink(form, pointer.slice(1).split("/")[0]);
  if (part === "columns" && keys.length) return element("b", {}, `The column “${keys[0]}”`);
  if (!keys.length) return element("b", {}, "The table");
  return element("b", {}, keys[1] ? `“${keys[1]}” in row ${rowOf(pointer)}` : `Row ${rowOf(pointer)}`);
}

function fieldLink(form, name) {
  const field = childOf(form.root, form.document, name);
  if (!field) return name;
  return link(`“${labelOf(field)}”`, () => form.goTo(field.draw ? "/words" : `/${name}`));
}

function withButtons(form, message, columns, follow) {
  // A column's name may hold spaces.
  const names = columns.toSorted((one, other) => other.length - one.length).map(escaped);
  const setting = `[a-z_]+=(?:(?:${[...names, "[\\w-]+"].join("|")})(?!\\w))`;
  const advice = new RegExp(
    `("[^"]*"|/v1/fit/[a-z]+(?:,? with ${setting}(?:&${setting})*)?|${setting}(?:&${setting})*)`,
  );
  return message.split(advice).map((text, index) => {
    if (index % 2 === 0) return reword(form, text).text;
    if (text.startsWith('"')) return text;
    const given = [...text.matchAll(new RegExp(setting, "g"))].map(([pair]) => pair.split(/=(.*)/s, 2));
    const definite = given.filter(([, value]) => columns.includes(value) || !STANDS_FOR_ANY.test(value));
    const task = text.startsWith("/v1/") && `fit_${text.match(/fit\/([a-z]+)/)[1]}`;
    if (task)
      return KINDS[task]
        ? link(`the fit for ${KINDS[task].title.toLowerCase()}`, () => follow(Object.fromEntries(definite), task))
        : text;
    const fields = given.map(([name]) => childOf(form.root, form.document, name));
    if (!fields.every(Boolean)) return text;
    if (definite.length < given.length)
      return given.map(([name], place) => [place > 0 && " and ", fieldLink(form, name)]);
    const words = fields.map(
      (field, place) =>
        `“${labelOf(field)}” to “${field.enum ? choiceLabel(field, given[place][1]) : given[place][1]}”`,
    );
    const values = given.map(([name, value], place) => [name, fields[place].items ? [value] : value]);
    return link(words.join(" and "), () => follow(Object.fromEntries(values)));
  });
}
