"""Respells pydantic's schemas so that client generators can use them. They describe the same JSON.

Each rule says which generator needs it: Java is openapi-generator, TypeScript is openapi-typescript, and
Python is openapi-python-client. tests/clients/ runs all three.
"""

import json
from collections.abc import Callable

from plantune_service.api.json_schema import Json, below, without
from plantune_service.api.unions import respell_unions

_INT32_MAX = 2**31 - 1


def respell(schemas: dict[str, Json]) -> dict[str, Json]:
    schemas = respell_unions(schemas)
    for rule in (_tuple_as_list, _number_format, _optional_fields):
        schemas = {name: _everywhere(rule, schema) for name, schema in schemas.items()}
    return schemas


def respell_parameter(schema: Json) -> Json:
    return _everywhere(_number_format, schema)


def _everywhere(rule: Callable[[Json], Json], schema: Json) -> Json:
    """Inner schemas first."""
    return rule(below(lambda inner, _: _everywhere(rule, inner), schema))


def _tuple_as_list(schema: Json) -> Json:
    """Java has no tuples."""
    items = schema.get("prefixItems")
    if not items or any(item != items[0] for item in items):
        return schema
    return without(schema, "prefixItems") | {"items": items[0]}


def _number_format(schema: Json) -> Json:
    """Java would take BigDecimal for a number, and 32 bits for any whole one."""
    if schema.get("type") == "number":
        return schema | {"format": "double"}
    if schema.get("type") == "integer" and schema.get("maximum", _INT32_MAX + 1) > _INT32_MAX:
        return schema | {"format": "int64"}
    return schema


def _optional_fields(schema: Json) -> Json:
    if "properties" not in schema:
        return schema
    fields = {
        name: field if name in schema.get("required", ()) else _optional(field)
        for name, field in schema["properties"].items()
    }
    return schema | {"properties": fields}


def _optional(field: Json) -> Json:
    """A client must send only what its user set, and leave the defaults to the service.

    Given `default`, TypeScript makes the field required, and the others write the value into their code.
    Without `x-nullable`, Java sends an empty list for one that was never set.
    """
    spelt = without(field, "default")
    if "default" in field:
        spelt["x-default"] = default = field["default"]
        if "description" in field and default not in (None, []) and not isinstance(default, dict):
            spelt["description"] += f" Default: {json.dumps(default)}."
    return spelt | {"x-nullable": True} if field.get("type") in ("array", "object") else spelt
