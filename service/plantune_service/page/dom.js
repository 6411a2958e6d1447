// Builds elements. Whatever comes from a user or the service is set as text, never as HTML.

export const $ = (id) => document.getElementById(id);

// A name with a hyphen is an attribute, and any other a property. Children that are false or null are left out.
export function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (value === undefined) continue;
    if (name.includes("-")) made.setAttribute(name, value);
    else made[name] = value;
  }
  return fill(made, ...children);
}

export function fill(parent, ...children) {
  parent.replaceChildren(...children.flat(Infinity).filter(Boolean));
  return parent;
}

export function button(text, onclick, properties = {}) {
  return element("button", { type: "button", onclick, ...properties }, text);
}

// `choices` are [value, text].
export function select(choices, value, onchoose, properties = {}) {
  const made = element(
    "select",
    properties,
    choices.map(([each, text]) => new Option(text, each)),
  );
  return Object.assign(made, { value, onchange: () => onchoose(made.value) });
}

// A table that may be wider than the screen.
export function table(label, headings, rows) {
  const head = element(
    "tr",
    {},
    headings.map((heading) => element("th", { scope: "col" }, heading)),
  );
  const body = rows.map((cells) =>
    element(
      "tr",
      {},
      cells.map((cell) => element("td", {}, cell)),
    ),
  );
  const whole = element("table", {}, element("thead", {}, head), element("tbody", {}, body));
  return element("div", { className: "scroll", tabIndex: 0, role: "region", "aria-label": label }, whole);
}

// Drawing again must take away neither the keyboard's place nor a half-typed number.
export function keepingFocus(draw) {
  const { id, type, value, selectionStart, selectionEnd } = document.activeElement ?? {};
  draw();
  const again = id && document.activeElement.id !== id && $(id);
  if (!again) return;
  again.focus({ preventScroll: true });
  if (type === "text" && again.type === "text")
    Object.assign(again, { value }).setSelectionRange(selectionStart, selectionEnd);
}

// A button within a sentence. A real one would not wrap with the words around it.
export function link(text, act) {
  const onclick = (event) => {
    event.preventDefault();
    act();
  };
  return element(
    "a",
    { href: "#", role: "button", onclick, onkeydown: (event) => event.key === " " && onclick(event) },
    text,
  );
}

export const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

export function saveFile(blob, name) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
