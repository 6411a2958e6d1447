"""What this tree offers to programs. On the day of a release, `python -m tests.release.offer` records it.

A record is never written again: test_promises.py holds every later tree to it.
"""

import gzip
import inspect
import json
import shutil
from pathlib import Path
from typing import Literal, get_args, get_origin
from unittest import mock

import typer
from pydantic import BaseModel

import plantune
from plantune_service import cli
from plantune_service.api.app import create_app
from plantune_service.examples import examples
from plantune_service.settings import ServiceSettings

RECORDS = Path(__file__).parent


def offer():
    document = create_app().openapi()
    return {
        "openapi": document,
        "library": {name: _library_name(getattr(plantune, name)) for name in plantune.__all__},
        "classes": {
            shape.__name__: list(shape.model_fields)
            for shape in _subclasses(BaseModel)
            if shape.__module__.startswith("plantune.")
            and shape.__name__ in document["components"]["schemas"]
        },
        "commands": _commands(),
        "settings": _settings(),
    }


def recorded(release):
    return json.loads(gzip.decompress((RECORDS / release / "offer.json.gz").read_bytes()))


def _library_name(value):
    if inspect.isclass(value):
        return {"bases": [base.__name__ for base in value.__mro__]}
    if not callable(value):
        return {}
    return {"parameters": [_parameter(one) for one in inspect.signature(value).parameters.values()]}


def _parameter(parameter):
    described = {"name": parameter.name, "kind": parameter.kind.name}
    if parameter.default is not parameter.empty:
        described["default"] = getattr(parameter.default, "__name__", repr(parameter.default))
    return described


def _subclasses(base):
    return [found for child in base.__subclasses__() for found in (child, *_subclasses(child))]


def _commands():
    with mock.patch.object(typer.Typer, "__call__", autospec=True) as call, mock.patch.dict("os.environ"):
        cli.main()
    group = typer.main.get_command(call.call_args.args[0])
    return {name: _flags(command) for name, command in {"": group, **group.commands}.items()}


def _flags(command):
    """Arguments go by their place, since a caller never writes their names."""
    arguments = [one for one in command.params if one.param_type_name == "argument"]
    named = {f"argument {place}": one for place, one in enumerate(arguments, 1)}
    named |= {flag: one for one in command.params if one not in arguments for flag in one.opts}
    return {
        name: {
            "required": one.required,
            "default": one.default,
            "takes_value": not getattr(one, "is_flag", False),
            "choices": _choices(one.type_descriptor.annotation),
        }
        for name, one in named.items()
    }


def _choices(annotation):
    return list(get_args(annotation)) if get_origin(annotation) is Literal else []


def _settings():
    schema = ServiceSettings.model_json_schema()
    # It follows the machine.
    schema["properties"]["slots"].pop("default", None)
    prefix = ServiceSettings.model_config["env_prefix"]
    return schema | {"properties": {prefix + name.upper(): one for name, one in schema["properties"].items()}}


if __name__ == "__main__":
    folder = RECORDS / plantune.__version__
    (folder / "examples").mkdir(parents=True)
    (folder / "offer.json.gz").write_bytes(gzip.compress(json.dumps(offer()).encode(), mtime=0))
    for example in examples():
        (folder / "examples" / example.task).mkdir(exist_ok=True)
        shutil.copy(example.path, folder / "examples" / example.task)
