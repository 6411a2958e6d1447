// The first view: the questions, the examples and the recent jobs.

import { $, button, element, fill } from "./dom.js";
import { listRecentJobs } from "./jobs/recent.js";
import { openTable } from "./records/view.js";
import { QUESTIONS, starterOf } from "./scenario/questions.js";
import { openScenario } from "./scenario/view.js";
import { guarded } from "./views.js";

export async function drawStart() {
  const cards = Object.values(QUESTIONS).map((question) => {
    const card = button(
      "",
      guarded(() => openScenario(starterOf(question))),
      { className: "question" },
    );
    return fill(card, element("b", {}, question.title), element("span", {}, question.plant));
  });
  fill($("questions"), cards);
  document.addEventListener(
    "view",
    guarded(({ detail }) => detail === "start" && listRecentJobs()),
  );

  const examples = await (await fetch("page/examples.json")).json();
  const isTable = ({ task }) => task.startsWith("fit_");
  const group = (label, members) =>
    element(
      "optgroup",
      { label },
      members.map(({ name, title }) => new Option(title.replace(/ \(.*/, ""), name)),
    );
  fill(
    $("example"),
    group(
      "Scenarios",
      examples.filter((one) => !isTable(one)),
    ),
    group("Records", examples.filter(isTable)),
  );
  $("example").value = "bottle-line";
  $("open-example").onclick = guarded(() => {
    const example = examples.find(({ name }) => name === $("example").value);
    return isTable(example)
      ? openTable(`${example.name}.csv`, new TextEncoder().encode(example.text))
      : openScenario(example.text);
  });
}
