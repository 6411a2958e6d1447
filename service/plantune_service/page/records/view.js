// The records view: a table's first rows, what it is, and its fit, which is made again after each choice.

import { ask } from "../ask.js";
import { $, button, count, element, fill, keepingFocus, table } from "../dom.js";
import { Form } from "../form/form.js";
import { errorMarks, warningMarks } from "../form/problems.js";
import { JobPane } from "../jobs/pane.js";
import { get, post, Problem } from "../service.js";
import { keep, keepTable, kept, keptTable } from "../storage.js";
import { goTo, guarded, tell } from "../views.js";
import { adviceItems } from "./advice.js";
import { KINDS, routeOf } from "./kinds.js";
import { FILE_OPTIONS, foundIn, optionsField, queryOf } from "./options.js";
import { drawUses } from "./use_fit.js";

// Long enough to finish typing a number.
const PAUSE_MILLISECONDS = 600;
const LONGEST_NAME = 200;
const MOST_SIGNALS_OFFERED = 8;
const pane = new JobPane($("fit"));
const form = new Form($("options"), () => changed(PAUSE_MILLISECONDS));

// The `name`, `bytes` and `id` of the file.
let file = null;
// Kept through a reload: the `fileId` and `fileName`, the `task`, its `options`, the `jobId` of their fit, and whether that `isUsed`.
let choices = { options: {} };
let [preview, previewQuery, found, job, timer, drawn] = [null, null, foundIn({}), null, null, null];

const isOpen = () => Boolean(file ?? choices.jobId);

// This waits until the view is first shown, since it sends the table again.
async function restore() {
  const saved = kept("records");
  if (!saved || isOpen()) return;
  // The job may have expired.
  const [table, hasJob] = await Promise.all([keptTable(), saved.jobId && get(`jobs/${saved.jobId}`).catch(() => null)]);
  if (isOpen()) return;
  if (!hasJob) saved.jobId = null;
  // Another tab may have kept another table since.
  reset(table && table.id === saved.fileId ? table : null, saved);
  if (file) await fit(saved.jobId);
  else if (saved.jobId) await showFit(saved.jobId);
}

export async function openTable(name, bytes) {
  if (!(await mayReplaceTable())) return;
  const opened = { name, bytes, id: `${Date.now()}-${Math.random()}` };
  reset(opened, { fileId: opened.id, fileName: name, options: {} });
  goTo("records");
  tell(null);
  await Promise.all([keepTable(opened), fit()]);
}

// The service keeps a fit, but not its table.
export async function reopenFit({ id, task }) {
  if (id === choices.jobId) return goTo("records");
  if (!(await mayReplaceTable())) return;
  reset(null, { task, options: {}, jobId: id });
  goTo("records");
  await showFit(id);
}

async function mayReplaceTable() {
  const { fileName, options = {}, isUsed } = kept("records") ?? {};
  if (isUsed || Object.keys(options).every((name) => name === "sheet")) return true;
  return ask(
    "Replace your table?",
    `The fit of ${fileName} is in no scenario yet. The choices that you made for it will be lost.`,
    { replace: "Replace it" },
  );
}

function reset(opened, chosen) {
  clearTimeout(timer);
  [file, choices, preview, previewQuery, found, job] = [opened, chosen, null, null, foundIn({}), null];
  keep("records", choices);
  form.reset();
  pane.show();
  draw();
}

// The old fit goes at once, so that it cannot be taken for that of the new choices.
function changed(pause = 0) {
  Object.assign(choices, { jobId: null, isUsed: false });
  keep("records", choices);
  job = null;
  drawOffers();
  pane.wait("Fitting…");
  clearTimeout(timer);
  timer = setTimeout(
    guarded(() => fit()),
    pause,
  );
}

function follow(options, task = choices.task) {
  if (task !== choices.task) {
    const ofFile = Object.entries(choices.options).filter(([name]) => FILE_OPTIONS.includes(name));
    Object.assign(choices, { task, options: Object.fromEntries(ofFile) });
    found = foundIn({});
    form.reset();
  }
  Object.assign(choices.options, options);
  drawn = null;
  draw();
  changed();
}

async function fit(jobId) {
  const isShown = pane.wait("Reading the table…");
  try {
    await look(isShown);
    if (!isShown()) return;
    const query = queryOf({ ...choices.options, name: [...file.name].slice(0, LONGEST_NAME).join("") });
    const id = jobId ?? (await post(`${routeOf(choices.task)}?${query}`, file.bytes)).id;
    if (!isShown()) return;
    keep("records", Object.assign(choices, { jobId: id }));
    await showFit(id);
  } catch (problem) {
    if (!(problem instanceof Problem)) throw problem;
    if (isShown()) showProblem(problem);
  }
}

// Reads the first rows, unless the file is still to be read in the same way. Another sheet is another table.
async function look(isShown) {
  const query = () => String(queryOf(choices.options, FILE_OPTIONS));
  if (previewQuery === query()) return;
  const isOtherSheet = preview && new URLSearchParams(previewQuery).get("sheet") !== (choices.options.sheet ?? null);
  const seen = await post(`fit/preview?${query()}`, file.bytes);
  if (!isShown()) return;
  if (isOtherSheet)
    choices = { ...choices, task: null, options: choices.options.sheet ? { sheet: choices.options.sheet } : {} };
  if (seen.sheets.length > 1) choices.options.sheet = seen.sheet;
  choices.task ??= seen.task;
  [preview, previewQuery, found] = [seen, query(), foundIn({})];
  keep("records", choices);
  draw();
}

async function showFit(id) {
  const ended = await pane.follow(id);
  if (!ended) return;
  if (ended.error && file) return showProblem(new Problem(ended.error));
  job = ended;
  found = foundIn(job);
  draw();
  if (file) form.mark(warningMarks(form, job.result?.warnings ?? []));
  await pane.showReport(job);
}

function showProblem(problem) {
  found = foundIn(problem);
  draw();
  const ofOptions = problem.errors.filter(({ pointer }) => pointer.startsWith("?"));
  form.mark(
    errorMarks(
      form,
      ofOptions.map(({ pointer, detail }) => ({ pointer: `/${pointer.slice(1)}`, detail: detail.split(". ")[0] })),
    ),
  );
  pane.showProblem(problem, adviceItems(form, problem.errors, preview?.columns.map(({ name }) => name) ?? [], follow));
}

function draw() {
  $("no-table").hidden = Boolean(file);
  $("table").hidden = !file;
  $("fit-side").hidden = !file && !choices.jobId;
  drawOffers();
  if (!file) return;
  // A file that cannot be read has no guess, but its options must still be offered.
  const task = choices.task ?? "fit_process";
  const root = optionsField(form, { ...choices, task, preview, found });
  // Drawing again would close a list that the user has just opened.
  const looks = JSON.stringify([file.id, previewQuery, root, found]);
  if (drawn === looks && form.document === choices.options) return;
  drawn = looks;
  drawTable();
  const first = preview ? ["sheet", ...KINDS[task].first] : FILE_OPTIONS;
  form.show(root, choices.options, { first, moreTitle: "More choices" });
}

function drawTable() {
  const { columns = [], row_numbers = [], row_count } = preview ?? {};
  const rows = row_numbers.map((number, index) => [String(number), ...columns.map(({ cells }) => cells[index])]);
  const kinds = Object.entries(KINDS).map(([task, { title }]) => {
    const choice = element("input", {
      id: `kind-${task}`,
      type: "radio",
      name: "kind",
      checked: task === choices.task,
      onchange: () => follow({}, task),
    });
    return element(
      "label",
      {},
      choice,
      title,
      task === preview?.task && element("span", { className: "unit" }, "our guess"),
    );
  });
  $("file-name").textContent = file.name;
  fill(
    $("column-names"),
    columns.map(({ name }) => new Option(name)),
  );
  fill(
    $("first-rows"),
    preview && [
      table("The first rows", ["Row", ...columns.map(({ name }) => name)], rows),
      element("p", { className: "help" }, `${rows.length} of ${count(row_count, "row")}`),
    ],
  );
  $("kind").hidden = !preview;
  keepingFocus(() => fill($("kinds"), kinds));
  $("kind-gives").textContent = KINDS[choices.task]?.gives ?? "";
}

function drawOffers() {
  const signals = (file && job?.result?.out_of_control) || [];
  const exclude = (label) =>
    button(`Leave out ${label}`, () => follow({ exclude: [...(choices.options.exclude ?? []), label] }));
  const ofSignals =
    signals.length > 0 &&
    signals.length <= MOST_SIGNALS_OFFERED &&
    element("p", { className: "row help" }, "If a sample's signal had a known cause:", signals.map(exclude));
  fill($("uses"), job?.result && [drawUses(job), ofSignals]);
}

document.addEventListener("fit-used", () => keep("records", Object.assign(choices, { isUsed: true })));
// What a fit offers depends on the scenario, which may have changed meanwhile.
document.addEventListener(
  "view",
  ({ detail }) => detail === "records" && (isOpen() ? drawOffers() : guarded(restore)()),
);
