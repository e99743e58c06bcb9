"""Reads the commands' flags from their signatures, for workflow nodes and the workbench's forms."""

import inspect
import re
from collections.abc import Iterator
from dataclasses import fields
from enum import Enum
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any, get_args, get_origin

import typer

from bridge.cli.trace_options import TraceOptions
from bridge.workflows.node_types import NodeTypes, built_in_types
from bridge.workflows.parameters import Parameter, ValueType
from bridge.workflows.tools import with_tools

ToolsFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A file that registers outside fitting tools.")
]
_TYPES: dict[Any, ValueType] = {bool: "switch", int: "integer", float: "number"}
_READING = [field.name for field in fields(TraceOptions)]


def _parts(annotation: Any) -> list[Any]:
    """`list[int] | None` gives list, int and NoneType, among others."""
    inner = (part for argument in get_args(annotation) for part in _parts(argument))
    return [get_origin(annotation) or annotation, *inner]


def _flags(command: str) -> Iterator[Parameter]:
    function = import_module(f"bridge.cli.commands.{command}").command
    for name, declared in inspect.signature(function, eval_str=True).parameters.items():
        annotation, *notes = get_args(declared.annotation) or [None]
        option: Any = next((n for n in notes if isinstance(n, typer.models.OptionInfo)), None)
        if option is None or option.hidden:
            continue
        # Inside Annotated, Typer keeps an option's first name as its default.
        names = [n for n in (option.default, *(option.param_decls or ())) if str(n)[:2] == "--"]
        parts = _parts(annotation)
        metavar = option.metavar or ("FILE" if Path in parts else "")
        enums = [part for part in parts if isinstance(part, type) and issubclass(part, Enum)]
        required = declared.default is declared.empty
        yield Parameter(
            name=names[0][2:].partition("/")[0].replace("-", "_") if names else name,
            type=next((_TYPES[part] for part in parts if part in _TYPES), "text"),
            help=option.help or "",
            default=None if required else getattr(declared.default, "value", declared.default),
            required=required,
            repeated=list in parts,
            choices=tuple(member.value for enum in enums for member in enum),
            suggestions=tuple(metavar.split("|")) if re.fullmatch(r"[a-z|]+", metavar) else (),
            metavar=metavar,
            minimum=option.min,
            maximum=option.max,
        )


def node_types(tools: Path | None = None) -> NodeTypes:
    """Every type of node, with the outside tools of this file."""
    reading = [flag for flag in _flags("convert") if flag.name in _READING]

    def own_flags(command: str) -> list[Parameter]:
        return [flag for flag in _flags(command) if flag not in reading]

    return with_tools(built_in_types(own_flags, reading), tools)
