// Numbers as people type them and spreadsheets copy them. What could be two numbers is neither.

const PLAIN = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const GROUPED = { point: /^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/, comma: /^[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$/ };
const EITHER = /^[-+]?[1-9]\d{0,2}[.,]\d{3}$/;
const WRITES_DECIMAL_COMMAS = (0.5).toLocaleString(navigator.language).includes(",");

function bare(text) {
  return text
    .replace(/[\p{Sc}%]/gu, "")
    .replace("−", "-")
    .trim()
    .replace(/(?<=\d)[\s'’](?=\d{3}(\D|$))/g, "");
}

// The decimal mark that this text shows: "point", "comma", "either" for such as 1,500, or none.
export function markOf(text) {
  const digits = bare(text);
  if (!/^[-+]?[\d.,]+(e[-+]?\d+)?$/i.test(digits)) return undefined;
  if (EITHER.test(digits)) return "either";
  const grouped = Object.keys(GROUPED).find((mark) => GROUPED[mark].test(digits));
  return grouped ?? (digits.includes(",") ? "comma" : digits.includes(".") ? "point" : undefined);
}

// The decimal mark that these cells show, if they agree on one.
export function sharedMark(cells) {
  const marks = new Set(cells.map(markOf));
  return marks.has("point") === marks.has("comma") ? undefined : marks.has("point") ? "point" : "comma";
}

// The number, or else the text itself, which the service then refuses. Unless `mark` is known, 1.946 has decimals,
// as the page shows them. So has 1.500, but not for someone whose language writes thousands in that way.
export function readNumber(text, mark = markOf(text)) {
  let digits = bare(text);
  if (mark === "either" && WRITES_DECIMAL_COMMAS && digits.endsWith("0")) return text;
  if (GROUPED[mark]?.test(digits)) digits = digits.replaceAll(mark === "point" ? "," : ".", "");
  if (mark === "comma") digits = digits.includes(".") ? "" : digits.replace(",", ".");
  if (!PLAIN.test(digits) || !Number.isFinite(Number(digits))) return text;
  return text.includes("%") ? Number((digits / 100).toPrecision(15)) : Number(digits);
}

export function whyNoNumber(text) {
  if (/^[\d.,]+\s*\p{L}+$/u.test(text))
    return `“${text}” is not a number. Give it alone, in the unit that the label names.`;
  if (markOf(text) !== "either") return `“${text}” is not a number.`;
  return `“${text}” could be ${readNumber(text, "point")} or ${readNumber(text, "comma")}. Write it in one of those ways.`;
}

// A fitted or optimised number is shown short. The scenario keeps all of it unless it is edited.
export function showNumber(value) {
  if (typeof value !== "number") return String(value ?? "");
  if (Number(value.toPrecision(12)) === value) return String(value);
  return String(Number(Math.abs(value) < 1000 ? value.toPrecision(6) : value.toFixed(2)));
}
