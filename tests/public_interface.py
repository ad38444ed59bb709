"""What programs can rely on, as plain data. Run as a script, it prints that of the installed version."""

import dataclasses
import inspect
import json
from importlib.resources import files

import milpround_cli
from milpround_cli.cli.parsing.commands import COMMANDS


def parameters(function):
    return [
        [name, parameter.kind.name, "required" if parameter.default is parameter.empty else repr(parameter.default)]
        for name, parameter in inspect.signature(function).parameters.items()
    ]


def public_names():
    described = {}
    for name in milpround_cli.__all__:
        member = getattr(milpround_cli, name)
        if dataclasses.is_dataclass(member):
            described[name] = {"fields": [field.name for field in dataclasses.fields(member)]}
        elif callable(member):
            described[name] = {"parameters": parameters(member.__init__ if inspect.isclass(member) else member)}
        else:
            described[name] = {}
    return described


def flags():
    return {
        name: {
            spelling: {"default": flag.default, "choices": None if flag.kind is None else list(flag.kind.choices)}
            for flag in command.flags().values()
            for spelling in flag.names
        }
        for name, command in COMMANDS.items()
    }


def schema_parts():
    """Each field of the report schema by its place, with the values that it lists."""
    schema = json.loads(files("milpround_cli").joinpath("formats/report.schema.json").read_text("utf-8"))

    def listed(part):
        others = [*part.get("anyOf", []), *([schema["$defs"][part["$ref"].split("/")[-1]]] if "$ref" in part else [])]
        return [*part.get("enum", []), *(value for other in others for value in listed(other))]

    def walk(part, place):
        for name, inner in [*part.get("$defs", {}).items(), *part.get("properties", {}).items()]:
            yield place + name, listed(inner)
            yield from walk(inner, f"{place}{name}.")

    return dict(walk(schema, ""))


if __name__ == "__main__":
    print(json.dumps({"names": public_names(), "flags": flags(), "schema": schema_parts()}))
