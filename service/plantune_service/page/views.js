// The page's three views, and the line above them that says what just happened.

import { $, button, element, fill } from "./dom.js";

const VIEWS = ["start", "records", "scenario"];

export const currentView = () => VIEWS.find((name) => location.hash === `#${name}`);

export function goTo(view) {
  if (view !== currentView()) history.pushState(null, "", `#${view}`);
  showView();
}

export function showView() {
  const view = currentView() ?? "start";
  const isNew = $(`${view}-view`).hidden;
  for (const name of VIEWS) {
    $(`${name}-view`).hidden = name !== view;
    $(`${name}-link`).ariaCurrent = name === view ? "page" : null;
  }
  if (!isNew) return;
  tell(null);
  scrollTo(0, 0);
  $(`${view}-view`).focus({ preventScroll: true });
  document.dispatchEvent(new CustomEvent("view", { detail: view }));
}

export function tell(text, undo) {
  const close = button("×", () => tell(null), { className: "quiet", "aria-label": "Close this message" });
  fill(
    $("news"),
    text && [element("span", {}, text), undo && button("Undo", () => (tell(null), undo()), { id: "undo" }), close],
  );
}

// After a later edit, undoing would lose that too.
export const forgetUndo = () => $("undo")?.remove();

// Wraps what the user starts, so that a problem which nothing else shows is not lost.
export function guarded(action) {
  return async (...given) => {
    try {
      await action(...given);
    } catch (error) {
      tell(`${error.title ?? "The page failed"}. ${error.message}`);
      if (!error.title) throw error;
    }
  };
}
