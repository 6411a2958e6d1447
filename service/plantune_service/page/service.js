// Calls the API by relative addresses, so that a proxy may put it under any path.

import { $ } from "./dom.js";

export class Problem extends Error {
  constructor({ title, detail, errors, status = 0 }) {
    super(detail);
    Object.assign(this, { title, errors: errors ?? [], status });
  }
}

let askedKey = null;

// Where a key is needed, the call waits for it and is then made again.
export async function call(path, options = {}) {
  const key = sessionStorage.getItem("key");
  let response;
  try {
    response = await fetch(`v1/${path}`, { ...options, headers: key ? { "X-API-Key": encodeKey(key) } : {} });
  } catch {
    const detail = "Your work here, and the jobs that it has accepted, are safe. Try again shortly.";
    throw new Problem({ title: "The service does not answer", detail, status: 503 });
  }
  if (response.status === 401) {
    if (key === sessionStorage.getItem("key")) await (askedKey ??= askForKey(Boolean(key)));
    return call(path, options);
  }
  if (response.ok) return response;
  const unreadable = { title: "The request failed", detail: `Status ${response.status}.`, status: response.status };
  throw new Problem(await response.json().catch(() => unreadable));
}

export const get = async (path) => (await call(path)).json();
export const post = async (path, body) => (await call(path, { method: "POST", body })).json();

// The key lives only as long as this tab.
function askForKey(wasWrong) {
  $("key-form").hidden = false;
  $("key-wrong").hidden = !wasWrong;
  $("key").select();
  $("key").focus();
  return new Promise((resolve) => {
    $("key-form").onsubmit = (event) => {
      event.preventDefault();
      sessionStorage.setItem("key", $("key").value.trim());
      $("key-form").hidden = true;
      askedKey = null;
      resolve();
    };
  });
}

// Keys are ASCII. Anything else would make fetch throw, and look like an outage.
function encodeKey(key) {
  return key.replace(/[^!-~]/g, "?");
}
