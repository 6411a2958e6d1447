// Shows one job: its progress while it runs, and then its report.

import { button, element, fill, saveFile } from "../dom.js";
import { problemBox } from "../form/problems.js";
import { call, get, post, Problem } from "../service.js";
import { guarded } from "../views.js";

const RETRY_MILLISECONDS = 2000;
const DOWNLOADS = [
  ["Save the report", "report", "html"],
  ["CSV", "result.csv", "csv"],
  ["JSON", "result", "json"],
];

export class JobPane {
  // Whatever is asked for last is what is shown: an earlier request finds that it is no longer the `#turn`.
  #turn = null;

  constructor(holder) {
    this.holder = holder;
    new ResizeObserver(() => this.#fitFrame()).observe(holder);
  }

  // Ends whatever it was waiting for. Gives a test of whether this is still what is shown.
  show(...content) {
    const turn = (this.#turn = {});
    fill(this.holder, content);
    return () => turn === this.#turn;
  }

  wait(text) {
    return this.show(
      element("div", { className: "status" }, element("p", { role: "status" }, text), element("progress")),
    );
  }

  // Gives the job once it has ended, or null if something else is shown by then.
  async follow(id) {
    const [message, progress] = [element("p", { role: "status" }, "Starting…"), element("progress", { max: 1 })];
    const cancel = button(
      "Cancel",
      guarded(() => post(`jobs/${id}/cancel`)),
    );
    const isShown = this.show(element("div", { className: "status" }, message, progress, cancel));
    while (isShown()) {
      try {
        const job = await get(`jobs/${id}?wait=0.5`);
        if (job.finished_at) return isShown() ? job : null;
        message.textContent = job.status === "queued" ? "Waiting for its turn…" : `Working: ${job.progress.message}`;
        if (job.progress.fraction) progress.value = job.progress.fraction;
      } catch (problem) {
        if (problem.status === 404 && isShown())
          this.show(element("p", { className: "empty" }, "The service no longer has this result. Run it again."));
        else if (problem.status > 500) message.textContent = `${problem.title}. Trying again…`;
        else if (isShown()) this.showProblem(problem);
        await new Promise((resolve) => setTimeout(resolve, isShown() ? RETRY_MILLISECONDS : 0));
      }
    }
    return null;
  }

  showProblem(problem, items = []) {
    this.show(element("div", { role: "alert" }, problemBox(problem, items)));
  }

  // `above` stands over the report.
  async showReport(job, ...above) {
    if (job.error) return this.showProblem(new Problem(job.error));
    if (!job.result)
      return void this.show(element("p", { className: "empty" }, "It was cancelled before it had a result."));
    const stopped =
      job.status === "cancelled" &&
      element("p", { className: "box warning" }, "It was cancelled. This is what it had by then.");
    const saves = DOWNLOADS.map(([text, path, ending]) => this.saveButton(text, job, path, ending));
    await this.showPage(
      `jobs/${job.id}/report`,
      "Report",
      [stopped, above],
      element("p", { className: "row downloads" }, saves),
    );
  }

  async showPage(path, title, above, below) {
    const isShown = this.wait(`Drawing the ${title.toLowerCase()}…`);
    try {
      const srcdoc = await (await call(path)).text();
      // No script runs in it. The page needs its origin to measure it, and modals to print it.
      const frame = element("iframe", {
        title,
        sandbox: "allow-same-origin allow-modals",
        srcdoc,
        onload: () => this.#fitFrame(),
      });
      if (isShown()) this.show(above, frame, below);
    } catch (problem) {
      if (isShown()) this.showProblem(problem);
    }
  }

  saveButton(text, job, path, ending) {
    const save = async () =>
      saveFile(await (await call(`jobs/${job.id}/${path}`)).blob(), `plantune-${job.id.slice(0, 8)}.${ending}`);
    return button(text, guarded(save));
  }

  print() {
    this.holder.querySelector("iframe").contentWindow.print();
  }

  #fitFrame() {
    const frame = this.holder.querySelector("iframe");
    const content = frame?.contentDocument?.documentElement;
    if (!content?.offsetHeight) return;
    // A sheet is as wide as its paper. On screen it shrinks to fit.
    const shrinking =
      content.querySelector("#shrinking") ??
      content.appendChild(element("style", { id: "shrinking", media: "screen" }));
    shrinking.textContent = "";
    if (content.scrollWidth > content.clientWidth)
      shrinking.textContent = `body { zoom: ${(0.97 * content.clientWidth) / content.scrollWidth} }`;
    requestAnimationFrame(() => (frame.style.height = `${content.offsetHeight + 20}px`));
  }
}
