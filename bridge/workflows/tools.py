"""Outside fitting tools. Only the file that the user names with `--tools` can name a program."""

import os
import re
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bridge.workflows.node_types import TRACE, NodeType, NodeTypes, Port
from bridge.workflows.parameters import InvalidValue, Parameter, ValueType, remedy
from bridge.workflows.toml_file import NAME, NAME_RULE, TomlFile

_PLACEHOLDER = re.compile(r"\{([A-Za-z][\w-]*)\}")
_RESERVED = ("trace", "model", "here", "type", "position")
_TYPES: dict[type, ValueType] = {int: "integer", float: "number", str: "text"}


def filled_in(word: str, values: Mapping[str, str]) -> str:
    return _PLACEHOLDER.sub(lambda match: values.get(match[1], match[0]), word)


def _refuse_unknown(table: Mapping[str, Any], known: tuple[str, ...], key: str | None) -> None:
    for name in table.keys() - known:
        raise InvalidValue(key or name, f"has no key {name!r}; {remedy(name, known)}")


def _words(value: object, key: str) -> list[str]:
    if not isinstance(value, list) or not all(isinstance(word, str) for word in value):
        raise InvalidValue(key, f'{key} is not a list of words; write it as ["a", "b"]')
    return value


def _parameter(name: str, description: object) -> Parameter:
    """A number, or one of fixed words: free text from a workflow could name a file or a program."""
    table = description if isinstance(description, dict) else {"default": description}
    _refuse_unknown(table, ("default", "help", "choices"), "parameters")
    default, choices = table.get("default"), _words(table.get("choices", []), "choices")
    kind = _TYPES.get(type(default))
    if kind is None or (kind == "text" and default not in choices):
        raise InvalidValue(
            "parameters", f"{name} needs a default that is a number, or one of its choices"
        )
    return Parameter(name, kind, str(table.get("help", "")), default, choices=tuple(choices))


def _program(word: str, here: Path) -> str:
    if _PLACEHOLDER.search(word):
        raise InvalidValue("command", "the program's name cannot be a parameter; write it out")
    found = shutil.which(here / word if os.sep in word else word)
    if found is None:
        raise InvalidValue("command", f"there is no program {word!r}; install it, or give its path")
    return os.path.abspath(found)


def _tool(name: str, table: Mapping[str, Any], here: Path) -> NodeType:
    _refuse_unknown(table, ("command", "help", "models", "parameters"), None)
    command = _words(table.get("command", []), "command")
    models, described = _words(table.get("models", []), "models"), table.get("parameters", {})
    if not isinstance(described, dict):
        raise InvalidValue("parameters", "parameters is not a table; write lags = { default = 30 }")
    own = [*models, *described]
    for key in own:
        if key in _RESERVED or own.count(key) > 1 or not NAME.fullmatch(key):
            place = "parameters" if key in described else "models"
            raise InvalidValue(place, f"the name {key!r} is taken or not valid; {NAME_RULE}")
    used = [key for word in command for key in _PLACEHOLDER.findall(word)]
    for key in set(used) - {"trace", "model", "here", *own}:
        advice = remedy(key, ["trace", "model", "here", *own])
        raise InvalidValue("command", f"{{{key}}} stands for nothing; {advice}")
    for key in ("trace", *own):
        if key not in used:
            raise InvalidValue("command", f"the command does not use {{{key}}}; put it in")
    first, *rest = (filled_in(word, {"here": str(here)}) for word in command)
    return NodeType(
        name,
        str(table.get("help", "An outside tool.")),
        "model",
        (TRACE, *(Port(key, ("model",), "A model for the tool.") for key in models)),
        ".xml",
        {key: _parameter(key, description) for key, description in described.items()},
        (_program(first, here), *rest),
    )


def with_tools(types: NodeTypes, path: Path | None) -> NodeTypes:
    """The types, and one more for each table of the file."""
    if path is None:
        return types
    file, tools = TomlFile(path), {}
    for name, table in file.tables.items():
        with file.checking(name):
            if name in types:
                raise InvalidValue(None, "is the name of a built-in type; choose another")
            tools[name] = _tool(name, table, path.absolute().parent)
    return {**types, **tools}
