// Turns the OpenAPI document into fields: each has a `kind`, and what a form needs to draw that kind.

import { isObject, keysOf, own } from "./pointer.js";

let api = null;

export async function loadSchemas() {
  api = await (await fetch("openapi.json")).json();
}

export const component = (name) => fieldOf({ $ref: name });
export const parametersOf = (path) => api.paths[`/v1/${path}`].post.parameters.filter((one) => one.in === "query");

export function fieldOf(schema) {
  const choices = schema.anyOf?.filter(({ type }) => type !== "null") ?? [];
  let inner = choices.length === 1 ? choices[0] : schema;
  const type = inner.$ref?.split("/").at(-1);
  inner = type ? api.components.schemas[type] : (inner.allOf?.[0] ?? inner);
  const field = {
    ...inner,
    type,
    description: schema.description ?? inner.description ?? "",
    default: schema["x-default"] ?? undefined,
    isNullable: choices.length < (schema.anyOf?.length ?? 0),
  };
  return { ...field, kind: choices.length > 1 ? kindOfEither(choices) : kindOf(inner) };
}

function kindOf(schema) {
  if (schema.discriminator) return "union";
  if (schema.properties) return "object";
  if ("const" in schema) return "constant";
  if (schema.enum) return "choice";
  if (schema.type === "object") return isObject(schema.additionalProperties) ? "map" : "json";
  if (schema.type !== "array")
    return { number: "number", integer: "integer", string: "text", boolean: "flag" }[schema.type] ?? "json";
  const lists = {
    object: "list",
    union: "list",
    choice: "choices",
    number: "numbers",
    integer: "numbers",
    text: "texts",
    numbers: "matrix",
    series: "samples",
  };
  return lists[fieldOf(schema.items ?? {}).kind] ?? "json";
}

// A series is one number for every period, or one for each.
function kindOfEither(choices) {
  const kinds = choices.map((choice) => fieldOf(choice).kind).join();
  return { "number,numbers": "series", "number,text": "moment" }[kinds] ?? "json";
}

// The member of a union that `value` names; any other field itself.
export function variantOf(field, value) {
  if (field.kind !== "union") return field;
  const { propertyName, mapping } = field.discriminator;
  const member = own(mapping, value?.[propertyName]);
  return member ? component(member) : { kind: "object", properties: {} };
}

export function childOf(field, value, key) {
  const parent = variantOf(field, value);
  if (parent.items) return { ...fieldOf(parent.items), name: key, isEntry: true };
  if (parent.kind === "series") return { kind: "number", name: key, isEntry: true, minimum: 0 };
  if (parent.kind === "map") return { ...fieldOf(parent.additionalProperties), name: key, label: key };
  const schema = own(parent.properties, key);
  return (
    schema && { ...fieldOf(schema), name: key, owner: parent.type, isRequired: Boolean(parent.required?.includes(key)) }
  );
}

export function childrenOf(field, value) {
  return Object.keys(variantOf(field, value).properties).map((key) => childOf(field, value, key));
}

// The fields from the root down to `pointer`, as far as there are any.
export function fieldsAlong(root, document, pointer) {
  const fields = [];
  let [field, value] = [root, document];
  for (const key of keysOf(pointer)) {
    if (!(field = childOf(field, value, key))) break;
    fields.push(field);
    value = own(value, key);
  }
  return fields;
}

// What a part starts as when it is added: its required parts, with no number made up.
export function blank(field, tag) {
  if (field.kind === "list") return [blank(fieldOf(field.items))];
  const { propertyName, mapping } = field.discriminator ?? {};
  const value = mapping ? { [propertyName]: tag ?? tagsOf(field)[0] } : {};
  if (field.kind === "map") return value;
  for (const child of childrenOf(field, value).filter(({ isRequired, name }) => isRequired && name !== propertyName)) {
    if (["object", "union", "list"].includes(child.kind)) value[child.name] = blank(child);
    else if (child.isNullable) value[child.name] = null;
  }
  return value;
}

// In the order of the members, which is that of their use.
export function tagsOf({ oneOf, discriminator: { mapping } }) {
  return oneOf.flatMap(({ $ref }) => Object.keys(mapping).filter((tag) => mapping[tag] === $ref));
}

// A stored request has every default written out, which would unfold the whole form.
export function withoutDefaults(field, value) {
  if (field.kind === "list" && Array.isArray(value))
    return value.map((entry) => withoutDefaults(fieldOf(field.items), entry));
  if (!["object", "union"].includes(field.kind) || !isObject(value)) return value;
  const entries = Object.entries(value).flatMap(([key, given]) => {
    const child = childOf(field, value, key);
    if (!child) return [[key, given]];
    const rest = withoutDefaults(child, given);
    const usual = child.default ?? (isObject(given) && !child.isNullable ? {} : null);
    const isDefault = JSON.stringify(rest) === JSON.stringify(withoutDefaults(child, usual));
    return isDefault && !child.isRequired ? [] : [[key, rest]];
  });
  return Object.fromEntries(entries);
}
