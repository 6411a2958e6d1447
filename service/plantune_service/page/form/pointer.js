// Reads and writes a document by JSON Pointer.

export const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);
export const under = (pointer, key) => `${pointer}/${String(key).replaceAll("~", "~0").replaceAll("/", "~1")}`;
export const parentOf = (pointer) => pointer.slice(0, pointer.lastIndexOf("/"));
export const isWithin = (pointer, outer) => `${pointer}/`.startsWith(`${outer}/`);
export const own = (holder, key) => (holder && Object.hasOwn(holder, key) ? holder[key] : undefined);

export function keysOf(pointer) {
  return pointer
    .split("/")
    .slice(1)
    .map((key) => key.replaceAll("~1", "/").replaceAll("~0", "~"));
}

export const valueAt = (document, pointer) => keysOf(pointer).reduce(own, document);

// Makes what is missing on the way. Undefined removes.
export function setAt(document, pointer, value) {
  const keys = keysOf(pointer);
  let holder = document;
  for (const [depth, key] of keys.slice(0, -1).entries()) {
    if (typeof own(holder, key) !== "object" || !holder[key]) {
      if (value === undefined) return;
      holder[key] = /^\d+$/.test(keys[depth + 1]) ? [] : {};
    }
    holder = holder[key];
  }
  const last = keys.at(-1);
  if (value !== undefined) holder[last] = value;
  else if (Array.isArray(holder)) holder.splice(Number(last), 1);
  else delete holder[last];
}

// Whether anything was entered in it.
export function isFilled(value) {
  return typeof value === "object" ? Object.values(value ?? {}).some(isFilled) : value !== undefined;
}
