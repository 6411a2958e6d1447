"""Small tools for JSON schemas. None changes the schema that it is given."""

from collections.abc import Callable
from typing import Any

Json = dict[str, Any]


def reference(name: str) -> Json:
    return {"$ref": f"#/components/schemas/{name}"}


def below(change: Callable[[Json, str], Json], schema: Json) -> Json:
    """Changes each schema directly inside this one. `change` is also told its field's name, if it has one."""
    changed = dict(schema)
    for key, value in schema.items():
        if key == "properties":
            changed[key] = {name: change(field, name) for name, field in value.items()}
        elif key in ("allOf", "anyOf", "oneOf", "prefixItems"):
            changed[key] = [change(member, "") for member in value]
        elif key in ("items", "additionalProperties") and isinstance(value, dict):
            changed[key] = change(value, "")
    return changed


def without(schema: Json, *keys: str) -> Json:
    return {key: value for key, value in schema.items() if key not in keys}
