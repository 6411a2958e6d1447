// Finds the place in the editor's text that an error is about.

const TOKEN = /"(?:[^"\\]|\\.)*"|[{}[\],:]|[^\s{}[\],:"]+/g;

// The [start, end] of what the fault points at, or of the nearest thing around it. Null if there is none.
export function locate(text, { pointer, detail }) {
  const isJson = /^\s*[{[]/.test(text);
  const [, line, column] = detail.match(/line (\d+)(?:, column (\d+))?/) ?? [];
  if (!pointer && line) return lineSpan(text, Number(line), Number(column ?? 1));
  if (!isJson) {
    const [, row] = pointer.match(/^\/rows?\/(\d+)/) ?? [];
    return row ? lineSpan(text, Number(row), 1) : null;
  }
  const places = spans(text);
  for (let path = pointer; path.startsWith("/"); path = path.slice(0, path.lastIndexOf("/"))) {
    if (places.has(path)) return places.get(path);
  }
  return null;
}

function lineSpan(text, line, column) {
  const lines = text.split("\n");
  if (line > lines.length) return null;
  const start = lines.slice(0, line - 1).reduce((sum, { length }) => sum + length + 1, 0);
  const end = start + lines[line - 1].length;
  return [Math.max(start, Math.min(start + column - 1, end - 1)), end];
}

// By JSON Pointer: a field's name and its value, or a list's entry.
function spans(text) {
  const places = new Map();
  const open = [];
  let name = null;
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    const parent = open.at(-1);
    if (token === "," || token === ":") continue;
    if (token === "}" || token === "]") {
      const closed = open.pop();
      if (closed) places.set(closed.path, [closed.start, index + 1]);
    } else if (parent && !parent.isList && name === null) {
      name = { text: unquote(token).replaceAll("~", "~0").replaceAll("/", "~1"), index };
    } else {
      const path = parent ? `${parent.path}/${parent.isList ? parent.count++ : name.text}` : "";
      const start = name?.index ?? index;
      if (token === "{" || token === "[") open.push({ path, start, isList: token === "[", count: 0 });
      else places.set(path, [start, index + token.length]);
      name = null;
    }
  }
  return places;
}

function unquote(token) {
  try {
    return String(JSON.parse(token));
  } catch {
    return token;
  }
}
