// Keeps work in the browser. Each tab has its own, and a new tab starts from the latest of any.

import { tell } from "./views.js";

const keyOf = (name) => `plantune:${location.pathname}:${name}`;

export function keep(name, value) {
  try {
    for (const store of [sessionStorage, localStorage]) store.setItem(keyOf(name), JSON.stringify(value));
  } catch {
    tell("This browser has no room to keep your work through a reload. Save the scenario to a file.");
  }
}

export function kept(name) {
  try {
    return JSON.parse(sessionStorage.getItem(keyOf(name)) ?? localStorage.getItem(keyOf(name)));
  } catch {
    return null;
  }
}

// A table is too large for those stores. Only the latest is kept.
export const keepTable = (table) => withTables("readwrite", (tables) => tables.put(table, keyOf("table")));
export const keptTable = () => withTables("readonly", (tables) => tables.get(keyOf("table")));

function withTables(mode, use) {
  return new Promise((resolve) => {
    const opening = indexedDB.open("plantune");
    opening.onupgradeneeded = () => opening.result.createObjectStore("tables");
    opening.onerror = () => resolve(null);
    opening.onsuccess = () => {
      const transaction = opening.result.transaction("tables", mode);
      const request = use(transaction.objectStore("tables"));
      transaction.oncomplete = () => resolve(request.result);
      transaction.onabort = () => resolve(null);
      opening.result.close();
    };
  });
}
