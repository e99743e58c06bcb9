"""The manual's command reference, made from the commands themselves.

python -m bridge.cli.reference > docs/commands.md
"""

import inspect
import re
import sys
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import typer

from bridge.cli.main import application
from bridge.cli.trace_options import TraceOptions

_TRACE_OPTIONS = {field.name for field in fields(TraceOptions)}
_INTRODUCTION = """\
# Commands

<!-- Do not edit. Make it again with: python -m bridge.cli.reference > docs/commands.md -->

`arrival-bridge COMMAND --help` prints the same. Results go to stdout, and notes, warnings and
progress to stderr. Bad input exits with 2, and leaves existing output as it was. An option that is
not marked as repeatable is refused if it is given two different values.
"""


def _commands(group: Any, words: tuple[str, ...] = ()) -> Iterator[tuple[str, Any]]:
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from _commands(command, (*words, name))
        elif not command.hidden:
            yield " ".join((*words, name)), command


def _paragraphs(command: Any) -> list[str]:
    return inspect.cleandoc(command.help or "").replace("\b\n", "").split("\n\n")


def _prose(text: str) -> str:
    """One line of Markdown, in which options are code and nothing else is markup."""
    parts = re.split(r"(`[^`]*`|(?<![\w-])--[a-z][\w-]*)", " ".join(text.split()))
    parts[::2] = [re.sub(r"([*<$\[])", r"\\\1", part) for part in parts[::2]]
    parts[1::2] = [f"`{part.strip('`')}`" for part in parts[1::2]]
    return "".join(parts)


def _is_option(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "option")


def _value_name(parameter: Any) -> str:
    return str(parameter.metavar or parameter.name.upper())


def _row(parameter: Any) -> str:
    name, notes = _value_name(parameter), []
    if _is_option(parameter):
        flags = ", ".join(sorted(parameter.opts, key=len) + parameter.secondary_opts)
        name = flags if parameter.is_flag else f"{flags} {name}"
        if parameter.required:
            notes.append("Required.")
        elif not parameter.is_flag and parameter.default not in (None, "", [], ()):
            notes.append(f"Default: `{parameter.default}`.")
        if parameter.multiple:
            notes.append("Repeatable.")
    cells = f"`{name}`", " ".join([_prose(parameter.help or ""), *notes]).strip()
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def _table(heading: str, rows: list[str]) -> Iterator[str]:
    if rows:
        yield "\n".join([f"| {heading} | meaning |", "|---|---|", *rows])


def _reads_traces(command: Any) -> bool:
    return {parameter.name for parameter in command.params} >= _TRACE_OPTIONS


def _section(name: str, command: Any) -> Iterator[str]:
    shared = _TRACE_OPTIONS if _reads_traces(command) else set()
    own = [p for p in command.params if p.name not in shared and not getattr(p, "hidden", False)]
    usage = [
        _value_name(p) if p.required else f"[{_value_name(p).strip('[]')}]"
        for p in own
        if not _is_option(p)
    ]
    yield f"## {name}"
    yield f"```text\n{' '.join(['arrival-bridge', name, *usage, '[OPTIONS]'])}\n```"
    for paragraph in _paragraphs(command):
        if example := re.fullmatch(r"(Examples?:)\s*(.*)", paragraph, re.DOTALL):
            lines = re.split(r"\s*\n\s*(?=arrival-bridge )", example[2])
            yield f"{example[1]} " + "; ".join(f"`{' '.join(line.split())}`" for line in lines)
        else:
            yield _prose(paragraph)
    yield from _table("argument or option", list(map(_row, own)))
    if shared:
        yield "It also takes the [trace options](#trace-options)."


def reference() -> str:
    commands = dict(sorted(_commands(typer.main.get_command(application()))))
    overview = [
        f"| [`{name}`](#{name.replace(' ', '-')}) | {_prose(_paragraphs(command)[0])} |"
        for name, command in commands.items()
    ]
    reader = next(filter(_reads_traces, commands.values()))
    blocks = [
        *_table("command", overview),
        *(block for name, command in commands.items() for block in _section(name, command)),
        "## Trace options",
        "These settle what a file's content cannot. [Traces](traces.md) explains them.",
        *_table("option", [_row(p) for p in reader.params if p.name in _TRACE_OPTIONS]),
    ]
    return _INTRODUCTION + "\n" + "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    sys.stdout.buffer.write(reference().encode())
