"""Everything that a program written against one offer would miss in another."""

from tests.release.wire import Comparison, document_breaks

_POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def breaks(old, new):
    settings = Comparison(old["settings"], new["settings"], is_request=True)
    return [
        *document_breaks(old["openapi"], new["openapi"]),
        *settings.breaks(old["settings"], new["settings"], "settings"),
        *_each("plantune.", old["library"], new["library"], _library_breaks),
        *_each("the class ", old["classes"], new["classes"], _class_breaks),
        *_each("plantune ", old["commands"], new["commands"], _command_breaks),
    ]


def _each(prefix, old, new, compare):
    for name, before in old.items():
        causes = compare(before, new[name]) if name in new else ["is gone"]
        yield from (f"{prefix}{name} {cause}" for cause in causes)


def _library_breaks(old, new):
    yield from (f"is no longer a {base}" for base in old.get("bases", ()) if base not in new.get("bases", ()))
    before, after = old.get("parameters", []), new.get("parameters", [])
    by_name = {one["name"]: one for one in after}
    for place, one in enumerate(before):
        now = by_name.pop(one["name"], None)
        if now is None:
            yield f"has lost {one['name']}"
        elif one["kind"] in _POSITIONAL and (now["kind"] != one["kind"] or after.index(now) != place):
            yield f"has moved {one['name']}"
        elif "default" in one and now.get("default") != one["default"]:
            yield f"has changed the default of {one['name']}"
    for name, one in by_name.items():
        if "default" not in one and not one["kind"].startswith("VAR_"):
            yield f"now requires {name}"


def _class_breaks(old, new):
    return [f"has lost {field}" for field in old if field not in new]


def _command_breaks(old, new):
    yield from _each("", old, new, _flag_breaks)
    for name, flag in new.items():
        if flag["required"] and not old.get(name, {}).get("required"):
            yield f"now requires {name}"


def _flag_breaks(old, new):
    if not old["required"] and (old["default"], old["takes_value"]) != (new["default"], new["takes_value"]):
        yield "has changed its default, or whether it takes a value"
    if new["choices"]:
        yield from (f"has lost {one}" for one in old["choices"] or ["free text"] if one not in new["choices"])
