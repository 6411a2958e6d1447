// A form over one document. It holds what must outlast a redrawing: the open folds, and the errors and warnings.

import { $, element, fill, keepingFocus } from "../dom.js";
import { tell } from "../views.js";
import { drawRoot } from "./groups.js";
import { isFilled, isWithin, keysOf, parentOf, setAt, valueAt } from "./pointer.js";
import { unitOf } from "./wording.js";

export class Form {
  // `onchange` hears of every edit, at each key. `refine` may adjust a field before it is drawn.
  constructor(holder, onchange, refine = (field) => field) {
    Object.assign(this, { holder, onchange, refine });
    this.reset();
  }

  reset() {
    Object.assign(this, { open: new Set(), folded: new Set(), pages: new Map(), marks: [] });
  }

  // `first` names the fields that come before the fold. `starts` has what a part starts as, by its pointer.
  show(root, document, { first, starts = {}, moreTitle = "More inputs" }) {
    Object.assign(this, { root, document, first, starts, moreTitle });
    this.draw();
  }

  draw() {
    this.followers = new Map();
    keepingFocus(() => fill(this.holder, drawRoot(this)));
    this.#drawMarks();
  }

  idOf(pointer) {
    return `${this.holder.id}:${pointer}`;
  }

  set(pointer, value) {
    setAt(this.document, pointer, value);
    this.marks = this.marks.filter((mark) => !isWithin(pointer, mark.pointer) && !isWithin(mark.pointer, pointer));
    this.#drawMarks();
    for (const [shown, textOf] of this.followers) shown.textContent = textOf(this.document);
    this.onchange(pointer);
  }

  // For an edit that changes which fields there are.
  restructure(pointer, value, focus = pointer) {
    this.set(pointer, value);
    this.draw();
    this.goTo(focus, "nearest");
  }

  // For an edit that loses what was entered.
  replace(pointer, value, news, focus = pointer) {
    const before = structuredClone(valueAt(this.document, parentOf(pointer)));
    const wasFilled = isFilled(valueAt(this.document, pointer));
    const [key] = keysOf(pointer).slice(-1);
    this.restructure(pointer, value, focus);
    const undo = () =>
      Array.isArray(before) ? this.restructure(parentOf(pointer), before) : this.restructure(pointer, before[key]);
    if (wasFilled) tell(news, undo);
  }

  // A text that follows the document as it is typed.
  following(className, textOf) {
    const shown = element("span", { className }, textOf(this.document));
    this.followers.set(shown, textOf);
    return shown;
  }

  unit(field) {
    return this.following("unit", (document) => unitOf(field, document));
  }

  // In the order in which their fields stand.
  inOrder(errors) {
    const places = [...this.holder.querySelectorAll("[data-pointer]")];
    const ranks = new Map(errors.map((error) => [error, places.indexOf(this.#placeOf(error.pointer))]));
    return errors.toSorted((one, other) => ranks.get(one) - ranks.get(other));
  }

  // Each has a `pointer`, a `text`, and a `kind`: "error", "warning" or "note".
  mark(marks) {
    this.marks = marks;
    // A table turns to the page, and shows the columns, that are marked.
    this.pages.clear();
    if (marks.length && this.holder.querySelector("table")) this.draw();
    else this.#drawMarks();
    for (const { pointer } of marks) this.#unfold(this.#placeOf(pointer));
  }

  markNow(pointer, text) {
    this.marks = [...this.marks.filter((mark) => mark.pointer !== pointer), { pointer, text, kind: "error" }];
    this.#drawMarks();
  }

  // The pointers of the costs that are on show and empty, and so count as 0.
  emptyCosts() {
    const boxes = [...this.holder.querySelectorAll(".cost")].filter(
      (box) => !box.value.trim() && !box.closest("details"),
    );
    return boxes.map((box) => box.parentElement.dataset.pointer);
  }

  goTo(pointer, block = "center") {
    const place = this.#placeOf(pointer);
    if (!place) return;
    this.#unfold(place);
    const target = place.querySelector("input, select, textarea") ?? place.querySelector("button, summary") ?? place;
    target.focus({ preventScroll: true });
    target.scrollIntoView({ block, inline: "nearest" });
  }

  // The field itself, or the nearest part around it that is drawn.
  #placeOf(pointer) {
    for (let path = pointer; path.startsWith("/"); path = parentOf(path)) {
      const place = this.holder.querySelector(`[data-pointer="${CSS.escape(path)}"]`);
      if (place) return place;
    }
    return null;
  }

  #unfold(place) {
    for (let fold = place?.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  }

  #drawMarks() {
    for (const old of this.holder.querySelectorAll(".mark")) old.remove();
    for (const old of this.holder.querySelectorAll("[aria-invalid]")) {
      old.removeAttribute("aria-invalid");
      old.removeAttribute("aria-errormessage");
    }
    const said = new Set();
    for (const [index, { pointer, text, kind }] of this.marks.entries()) {
      const place = this.#placeOf(pointer);
      if (!place) continue;
      const note = element("p", { id: this.idOf(`mark${index}`), className: `mark ${kind}` }, text);
      const box = $(this.idOf(place.dataset.pointer));
      if (kind === "error" && box) {
        box.setAttribute("aria-invalid", "true");
        box.setAttribute("aria-errormessage", note.id);
      }
      // A column of a table says the same thing once.
      const cell = place.closest("td");
      const key = cell ? pointer.replace(/\/\d+/g, "") + text.split(", got")[0] : pointer + text;
      if (said.has(key)) continue;
      said.add(key);
      const heading = place.querySelector(":scope > .heading, :scope > summary");
      if (cell) note.prepend(`${box?.ariaLabel ?? `Row ${Number(keysOf(place.dataset.pointer).at(-1)) + 1}`}: `);
      if (cell) cell.closest(".scroll").after(note);
      else if (heading) heading.after(note);
      else place.append(note);
    }
  }
}
