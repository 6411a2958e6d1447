"""Gives each union a name, and a form in which every generated client picks the right member."""

import json
from graphlib import TopologicalSorter

from plantune_service.api.json_schema import Json, below, reference, without

_NULL = {"type": "null"}
_KEYWORDS = ("anyOf", "oneOf", "discriminator")
# Java throws on a null in place of a union, unless the union itself has this.
_JAVA_NULLABLE = {"x-nullable": True}


def respell_unions(schemas: dict[str, Json]) -> dict[str, Json]:
    return _Unions(schemas).respelt()


class _Unions:
    def __init__(self, schemas: dict[str, Json]) -> None:
        self._given = schemas
        self._spelt: dict[str, Json] = {}
        self._names = {
            frozenset(members): name
            for name, schema in schemas.items()
            if (members := self._objects_in(schema))
        }

    def respelt(self) -> dict[str, Json]:
        for name, schema in self._given.items():
            spelt = self._respell(schema, name)
            self._spelt.setdefault(name, spelt)
        for name, schema in self._given.items():
            if self._objects_in(schema):
                self._spelt[name] |= without(schema, *_KEYWORDS)
        return self._spelt

    def _respell(self, schema: Json, name: str) -> Json:
        members = [member for member in _members(schema) if member != _NULL]
        if len(members) < 2:
            return below(lambda inner, field: self._respell(inner, name + _camel(field)), schema)
        rest, null = without(schema, *_KEYWORDS), [_NULL] * (_NULL in _members(schema))
        if objects := self._objects_in(schema):
            named = reference(self._define(objects, schema, name))
            return rest | ({"anyOf": [named, _NULL]} if null else named)
        spelt = [self._respell(member, name) for member in members]
        # In a union, Java's code for a plain list does not compile.
        wrapped = [{"allOf": [one, {}]} if one.get("type") == "array" else one for one in spelt]
        return rest | {"anyOf": wrapped + null}

    def _objects_in(self, schema: Json) -> list[str]:
        """The members' names, if this is a union of named objects."""
        members = [member for member in _members(schema) if member != _NULL]
        if len(members) < 2 or not all("$ref" in member for member in members):
            return []
        return [member["$ref"].rpartition("/")[2] for member in members]

    def _define(self, members: list[str], schema: Json, place: str) -> str:
        name = self._names.setdefault(frozenset(members), place)
        if name in self._spelt:
            return name
        if tag := _discriminator(schema, len(members)):
            self._spelt[name] = {"oneOf": [*map(reference, members)], "discriminator": tag} | _JAVA_NULLABLE
            return name
        self._spelt[f"{name}Kinds"] = {"anyOf": [*map(reference, self._strictest_first(members))]}
        # Java would take the first member whatever its fields. This gives it one class with all the fields.
        self._spelt[name] = {
            "allOf": [reference(f"{name}Kinds")],
            "type": "object",
            "properties": self._all_fields(members),
        }
        return name

    def _strictest_first(self, members: list[str]) -> list[str]:
        """With no tag, Python takes the first member whose required fields are there."""
        earlier = {
            one: [other for other in members if other != one and _fits(self._given[one], self._given[other])]
            for one in members
        }
        # A CycleError here means that no client can tell two members apart: give one a required field.
        return list(TopologicalSorter(earlier).static_order())

    def _all_fields(self, members: list[str]) -> Json:
        variants: dict[str, list[Json]] = {}
        for member in members:
            for field, schema in self._given[member]["properties"].items():
                variants.setdefault(field, []).append(self._respell(schema, member + _camel(field)))
        return {field: _widest(schemas) for field, schemas in variants.items()}


def _members(schema: Json) -> list[Json]:
    """With unions inside unions opened. Anything else is its own one member."""
    inner = schema.get("anyOf") or schema.get("oneOf")
    found = [one for member in inner for one in _members(member)] if inner else [schema]
    return [member for index, member in enumerate(found) if member not in found[:index]]


def _discriminator(schema: Json, count: int) -> Json | None:
    """One that tells all `count` members apart."""
    tags = (one.get("discriminator") for one in (schema, *schema.get("anyOf", ())))
    return next((tag for tag in tags if tag and len(set(tag["mapping"].values())) == count), None)


def _fits(reader: Json, sent: Json) -> bool:
    """Whether an object of the kind `sent` would pass for one of the kind `reader`."""
    for name in reader.get("required", ()):
        if name not in sent["properties"]:
            return False
        wanted, given = (_choices(kind["properties"][name]) for kind in (reader, sent))
        if wanted and given and wanted.isdisjoint(given):
            return False
    return True


def _choices(field: Json) -> set[object]:
    return {field["const"]} if "const" in field else set(field.get("enum", ()))


def _widest(variants: list[Json]) -> Json:
    """A field that takes what any of these takes."""
    members = [member for variant in variants for member in _members(variant)]
    kept = ("$ref", "type", "items", "additionalProperties", "allOf")
    shapes = {json.dumps({key: one[key] for key in kept if key in one}) for one in members if one != _NULL}
    described = {"description": variants[0].get("description", "As in the kind that has it.")}
    if len(shapes) > 1:
        return described
    shape: Json = json.loads(shapes.pop())
    return described | ({"anyOf": [shape, _NULL]} if _NULL in members else shape)


def _camel(field: str) -> str:
    return field.title().replace("_", "")
