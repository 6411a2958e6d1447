// Takes a file that is opened, dropped or pasted to the view that it belongs in.

import { $ } from "./dom.js";
import { openTable } from "./records/view.js";
import { openScenario } from "./scenario/view.js";
import { guarded } from "./views.js";

// Enough to tell JSON from a table, without decoding a large one.
const HEAD_BYTES = 4096;

export async function openFile(file) {
  if (!file) return;
  const bytes = new Uint8Array(await file.arrayBuffer());
  const text = /^\s*\{/.test(decode(bytes.subarray(0, HEAD_BYTES))) && decode(bytes);
  if (text && !holdsRecords(text)) await openScenario(text);
  else await openTable(file.name, bytes);
}

function holdsRecords(text) {
  try {
    return "records" in JSON.parse(text);
  } catch {
    return false;
  }
}

function decode(bytes) {
  const marked = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.slice(0, 2)];
  try {
    return new TextDecoder(marked ?? "utf-8", { fatal: true }).decode(bytes, { stream: true });
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

export function listenForFiles() {
  for (const opener of document.querySelectorAll(".open-file")) opener.onclick = () => $("file").click();
  $("file").onchange = guarded(() => openFile($("file").files[0]).finally(() => ($("file").value = "")));
  document.ondragover = (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.add("dropping");
  };
  document.ondragleave = () => document.body.classList.remove("dropping");
  document.ondrop = guarded(async (event) => {
    document.body.classList.remove("dropping");
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    await openFile(event.dataTransfer.files[0]);
  });
  $("cells").onpaste = guarded(async (event) => {
    event.preventDefault();
    await openFile(new File([event.clipboardData.getData("text")], "Pasted cells"));
  });
}
