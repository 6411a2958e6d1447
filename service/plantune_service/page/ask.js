// Asks before work is replaced.

import { $, button, fill } from "./dom.js";

// Gives the key of the answer that was chosen, or "" for Cancel. `answers` has their texts by key.
export function ask(title, text, answers) {
  const dialog = Object.assign($("ask"), { returnValue: "" });
  const buttons = Object.entries({ ...answers, "": "Cancel" }).map(([key, label]) =>
    button(label, () => dialog.close(key), { autofocus: !key }),
  );
  $("ask-title").textContent = title;
  $("ask-text").textContent = text;
  fill($("ask-answers"), buttons);
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue)));
}
