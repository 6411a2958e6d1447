"""Compares two OpenAPI documents by what goes on the wire, however each spells it.

A schema is flattened into its alternatives, each of one JSON type, with references followed and `allOf`
merged. Every old alternative must have a new one that covers it. What is added is no break, unless a request
must give it.
"""

import json
import math

_JOB = '"#/components/schemas/Job"'
_TYPES = ("object", "array", "string", "number", "boolean", "null")
_COMPOSING = ("$ref", "allOf", "anyOf", "oneOf")
_FLOORS = ("minLength", "minItems", "minProperties")
_CEILINGS = ("maxLength", "maxItems", "maxProperties")


def document_breaks(old, new):
    requests, answers = Comparison(old, new, is_request=True), Comparison(old, new, is_request=False)
    for path, methods in old["paths"].items():
        for method, before in methods.items():
            route = f"{method.upper()} {path}"
            if after := new["paths"].get(path, {}).get(method):
                after = _as_any_job(after, new) if _JOB in json.dumps(before["responses"]) else after
                yield from (f"{route} {one}" for one in _operation_breaks(before, after, requests, answers))
            else:
                yield f"{route} is gone"
    for name in old["components"]["schemas"].keys() - new["components"]["schemas"].keys():
        yield f"the schema {name} is gone"
    for name, scheme in old["components"]["securitySchemes"].items():
        if new["components"]["securitySchemes"].get(name, {}).get("name", name) != scheme.get("name", name):
            yield f"the security scheme {name} has changed"


def _as_any_job(operation, document):
    """The first release said that each task's route gives any job, though it only ever gave its own."""
    own = document["components"]["schemas"]["Job"].get("discriminator", {}).get("mapping", {})
    return json.loads(json.dumps(operation).replace(json.dumps(own.get(operation["operationId"], "-")), _JOB))


def _operation_breaks(old, new, requests, answers):
    if old["operationId"] != new["operationId"]:
        yield f"is no longer called {old['operationId']}"
    yield from requests.breaks(_parameters(old), _parameters(new), "parameters")
    if new.get("requestBody", {}).get("required") and not old.get("requestBody", {}).get("required"):
        yield "now requires a body"
    yield from _content_breaks(old.get("requestBody", {}), new.get("requestBody", {}), requests, "body")
    for status, before in old["responses"].items():
        if after := new["responses"].get(status):
            yield from _content_breaks(before, after, answers, status)
            for name in before.get("headers", {}).keys() - after.get("headers", {}).keys():
                yield f"{status}: the header {name} is gone"
        else:
            yield f"{status} is gone"


def _parameters(operation):
    named = {f"{one['in']}:{one['name']}": one for one in operation.get("parameters", ())}
    return {
        "type": "object",
        "properties": {name: one["schema"] for name, one in named.items()},
        "required": [name for name, one in named.items() if one.get("required")],
    }


def _content_breaks(old, new, comparison, place):
    for media_type, before in old.get("content", {}).items():
        if after := new.get("content", {}).get(media_type):
            yield from comparison.breaks(before["schema"], after["schema"], place)
        else:
            yield f"{place}: {media_type} is gone"


class Comparison:
    """`old` and `new` are the documents that references point into."""

    def __init__(self, old, new, is_request):
        self._old, self._new, self._is_request = old, new, is_request
        self._known = {}

    def breaks(self, old, new, place):
        # Most schemas are reached by many routes.
        if (pair := repr((old, new))) not in self._known:
            self._known[pair] = list(self._breaks(old, new, ""))
        return [place + cause for cause in self._known[pair]]

    def _breaks(self, old, new, place):
        before, after = alternatives(old, self._old), alternatives(new, self._new)
        if self._is_request and before and after:
            was, now = _default(before[0]), _default(after[0])
            if not _holds(now, was):
                yield f"{place}: the default {was!r} is now {now!r}"
        if not self._is_request and len(_objects(before)) == 1 and len(_objects(after)) > 1:
            after = [*after, _pooled(_objects(after))]
        for one in before:
            attempts = []
            for rival in _rivals(one, after):
                attempts.append(list(self._alternative_breaks(one, rival, place)))
                if not attempts[-1]:
                    break
            yield from min(attempts, key=len, default=[f"{place}: {_name(one)} is gone"])

    def _alternative_breaks(self, old, new, place):
        if self._is_request:
            yield from (f"{place}: {cause}" for cause in _tightenings(old, new))
        if old["type"] == "array" and (_items(old) or _items(new)):
            yield from self.breaks(_items(old), _items(new), f"{place}/*")
        if old["type"] != "object":
            return
        for name, field in old.get("properties", {}).items():
            if name not in new.get("properties", {}):
                yield f"{place}/{name} is gone"
                continue
            # A field that had to be given had no default that anyone could rely on.
            was_required = name in old.get("required", ())
            for cause in self.breaks(field, new["properties"][name], f"{place}/{name}"):
                if not (was_required and cause.startswith(f"{place}/{name}: the default")):
                    yield cause
        if isinstance(values := old.get("additionalProperties"), dict):
            yield from self.breaks(values, new.get("additionalProperties", True), f"{place}/*")
            keys = ({"type": "string", **one.get("propertyNames", {})} for one in (old, new))
            yield from self.breaks(*keys, f"{place} (its keys)")


def alternatives(schema, document):
    """Each has one `type`, and at most one value in `const`."""
    if isinstance(schema, bool):
        return alternatives({}, document) if schema else []
    own = {key: value for key, value in schema.items() if key not in _COMPOSING}
    types = own.get("type", _TYPES)
    found = [own | {"type": one} for one in ([types] if isinstance(types, str) else types)]
    if values := own.get("enum", [own["const"]] if "const" in own else []):
        found = [one | {"const": value} for one in found for value in values if _is_a(value, one["type"])]
    parts = [[one] for one in schema.get("allOf", ())] + [
        schema[k] for k in ("anyOf", "oneOf") if k in schema
    ]
    if "$ref" in schema:
        target = document
        for step in schema["$ref"].split("/")[1:]:
            target = target[step]
        parts.append([target])
    for choices in parts:
        others = [other for choice in choices for other in alternatives(choice, document)]
        found = [both for other in others for one in found if (both := _merged(one, other))]
    return found


def _merged(outer, inner):
    types = {outer["type"], inner["type"]}
    if len(types) > 1 and types != {"number", "integer"}:
        return None
    if "const" in outer and "const" in inner and outer["const"] != inner["const"]:
        return None
    both = inner | outer | {"type": min(types)}
    if both["type"] == "object":
        first, second = outer.get("properties", {}), inner.get("properties", {})
        shared = {name: {"allOf": [first[name], second[name]]} for name in first.keys() & second.keys()}
        both["properties"] = second | first | shared
        both["required"] = [*outer.get("required", ()), *inner.get("required", ())]
    return both


def _is_a(value, kind):
    kinds = {str: ["string"], bool: ["boolean"], int: ["integer", "number"], float: ["number"]}
    return kind in kinds.get(type(value), ["null"])


def _objects(found):
    return [one for one in found if one["type"] == "object" and "properties" in one]


def _pooled(members):
    """An answer that was one object may be split into kinds, which share its values out among them."""
    shared = set.intersection(*(set(one["properties"]) for one in members))
    fields = {name: {"anyOf": [one["properties"][name] for one in members]} for name in shared}
    return {"type": "object", "properties": fields}


def _rivals(old, after):
    """The new alternatives that could stand for an old one; the one of its own name first."""
    rivals = [
        new
        for new in after
        if new["type"] in (old["type"], old["type"].replace("integer", "number"))
        and ("const" not in new or ("const" in old and new["const"] == old["const"]))
    ]
    return sorted(rivals, key=lambda new: new.get("title") != old.get("title"))


def _tightenings(old, new):
    for name in set(new.get("required", ())) - set(old.get("required", ())):
        yield f"{name} is now required"
    if "const" in old:
        return
    for side, sign in (("minimum", 1), ("maximum", -1)):
        if _bound(new, side, sign) > _bound(old, side, sign):
            yield f"the {side} is tighter"
    yield from (f"{key} is tighter" for key in _FLOORS if new.get(key, 0) > old.get(key, 0))
    yield from (f"{key} is tighter" for key in _CEILINGS if new.get(key, math.inf) < old.get(key, math.inf))
    for key in ("pattern", "multipleOf", "uniqueItems"):
        if new.get(key) and new[key] != old.get(key):
            yield f"{key} is new or has changed"


def _bound(schema, side, sign):
    """Ordered so that the tighter is the greater."""
    keys = ((side, False), (f"exclusive{side.title()}", True))
    return max(
        [(sign * schema[key], is_open) for key, is_open in keys if key in schema] + [(-math.inf, False)]
    )


def _items(schema):
    return {"anyOf": schema["prefixItems"]} if "prefixItems" in schema else schema.get("items", {})


def _default(schema):
    return schema.get("default", schema.get("x-default"))


def _holds(new, old):
    """A default that is an object may gain fields."""
    if isinstance(new, dict) and isinstance(old, dict):
        return all(_holds(new.get(name), value) for name, value in old.items())
    return new == old


def _name(alternative):
    return (
        f"the value {alternative['const']!r}" if "const" in alternative else f"the type {alternative['type']}"
    )
