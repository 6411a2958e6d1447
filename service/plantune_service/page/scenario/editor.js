// The two tabs in which the draft is edited, the form and the JSON, and the errors and warnings in them.

import { $, element, fill, link } from "../dom.js";
import { Form } from "../form/form.js";
import { errorItems, errorMarks, warningMarks } from "../form/problems.js";
import { placeOf } from "../form/wording.js";
import { draft, update } from "./draft.js";
import { numbersOf } from "./factors.js";
import { locate } from "./locate.js";
import { questionOf } from "./questions.js";

const TABS = ["form", "json"];
const SUGGESTIONS = { time_unit: "time-units", currency: "currencies" };
const area = $("json");
const form = new Form($("form"), formEdited, refine);
let tab = "form";

function formEdited(pointer) {
  // A pasted table of products shows how many periods there are.
  const demand = pointer === "/products" && form.document.products?.[0]?.demand;
  if (Array.isArray(demand)) form.document.period_count ??= demand.length;
  edited({ document: form.document });
}

function edited(changes) {
  update(changes);
  document.dispatchEvent(new Event("edit"));
}

// An input of a study is chosen from a list, not spelt as a pointer.
function refine(field) {
  if (field.name !== "path") return { ...field, suggestions: SUGGESTIONS[field.name] };
  const pointers = numbersOf(form.root, form.document).map(({ pointer }) => pointer);
  return {
    ...field,
    kind: "choice",
    enum: pointers,
    choiceLabel: (pointer) => placeOf(form, String(pointer)) || String(pointer),
  };
}

// `isNew` forgets which folds were open.
export function showDraft(isNew) {
  if (isNew) form.reset();
  const question = draft.document && questionOf(draft.document);
  $("question").textContent = question?.title ?? "Scenario";
  if (area.value !== draft.text) area.value = draft.text;
  if (question) return form.show(question.root, draft.document, question);
  const fault = draft.document
    ? "The JSON names no model that Plantune knows. "
    : "The JSON has a mistake, so the form cannot show it. ";
  form.document = null;
  fill(
    $("form"),
    element(
      "p",
      { className: "box error" },
      fault,
      link("Show me where", () => $("run").click()),
    ),
  );
}

export function showTab(name) {
  tab = name;
  for (const each of TABS) {
    Object.assign($(`${each}-tab`), { ariaSelected: each === name, tabIndex: each === name ? 0 : -1 });
    $(`${each}-panel`).hidden = each !== name;
  }
  showDraft();
}

export const mark = (marks) => form.document && form.mark(marks);
export const markWarnings = (warnings) => form.document && form.mark(warningMarks(form, warnings));

export function emptyCostLinks() {
  const goTo = (pointer) => (showTab("form"), form.goTo(pointer));
  return form.emptyCosts().map((pointer) => link(placeOf(form, pointer), () => goTo(pointer)));
}

// Marks the errors and goes to the first. Gives them as the items of a list.
export function showErrors(errors) {
  showDraft();
  if (!errors.length) return [];
  const inForm = form.document && errors.every(({ pointer }) => pointer);
  if (inForm) form.mark(errorMarks(form, errors));
  const goTo = (error) => (inForm && tab === "form" ? form.goTo(error.pointer) : selectInJson(error));
  const ordered = inForm ? form.inOrder(errors) : errors;
  goTo(ordered[0]);
  if (inForm) return errorItems(form, ordered, goTo);
  return errors.map((error) =>
    element(
      "li",
      {},
      link(error.pointer || "The scenario", () => goTo(error)),
      ": ",
      error.detail,
    ),
  );
}

function selectInJson(error) {
  const span = locate(draft.text, error);
  if (!span && form.document) return;
  showTab("json");
  area.focus();
  if (!span) return;
  // The box counts a Windows line end as one character.
  area.setSelectionRange(...locate(area.value, error));
  const lines = area.value.slice(0, area.selectionStart).split("\n");
  const { lineHeight, fontSize } = getComputedStyle(area);
  area.scrollTop = lines.length * parseFloat(lineHeight) - area.clientHeight / 2;
  area.scrollLeft = lines.at(-1).length * 0.6 * parseFloat(fontSize) - area.clientWidth / 3;
}

area.oninput = () => {
  form.marks = [];
  edited({ text: area.value });
};
for (const [index, name] of TABS.entries()) {
  $(`${name}-tab`).onclick = () => showTab(name);
  $(`${name}-tab`).onkeydown = ({ key }) => {
    if (key !== "ArrowLeft" && key !== "ArrowRight") return;
    showTab(TABS[1 - index]);
    $(`${tab}-tab`).focus();
  };
}
