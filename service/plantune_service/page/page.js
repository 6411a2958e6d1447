// Starts the page. Read on in start.js, then in records/view.js and scenario/view.js; form/ draws any schema.

import { listenForFiles } from "./files.js";
import { loadSchemas } from "./form/schema.js";
import { hasScenario, restoreScenario } from "./scenario/view.js";
import { drawStart } from "./start.js";
import { currentView, guarded, showView } from "./views.js";

guarded(async () => {
  await Promise.all([loadSchemas(), drawStart()]);
  listenForFiles();
  restoreScenario();
  if (!currentView() && hasScenario()) history.replaceState(null, "", "#scenario");
  window.onhashchange = showView;
  showView();
})();
