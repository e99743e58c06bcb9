"""A TOML file of named tables, whose errors give the line."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bridge.errors import WorkflowError
from bridge.workflows.parameters import InvalidValue

MAX_BYTES = 1 << 20
# A name becomes the stem of files, a word in a script, and a model's name in a C library.
NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,63}")
NAME_RULE = "start it with a letter, and use at most 64 letters, digits, - and _"
_HEADER = re.compile(r"""\s*\[\[?\s*["']?(.*?)["']?\s*(?:\.\s*([\w-]+).*)?\]\]?\s*(?:#.*)?""")
_KEY = re.compile(r"""\s*["']?([^"'=.#\s]+)["']?\s*[=.]""")


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise WorkflowError(f"{path}: cannot be read ({error.strerror}); check the name") from None
    if len(content) > MAX_BYTES:
        raise WorkflowError(f"{path}: is larger than 1 MiB; give a TOML file")
    wide = content[:2] in (b"\xff\xfe", b"\xfe\xff")
    try:
        return content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise WorkflowError(f"{path}:{line}: is not UTF-8 text; save it as such") from None


class TomlFile:
    """`tables` maps each top-level name to its table, in the file's order."""

    def __init__(self, path: Path, text: str | None = None) -> None:
        self.path = path
        self.text = read_text(path) if text is None else text
        try:
            self.tables: dict[str, Any] = tomllib.loads(self.text)
        except (ValueError, RecursionError) as error:
            place = re.fullmatch(r"(.*) \(at line (\d+), column (\d+)\)", str(error))
            line = place[2] if place else len(self.text.splitlines())
            cause = f"{place[1]}, column {place[3]}" if place else error
            raise WorkflowError(
                f'{path}:{line}: is not TOML ({cause}); write [name], then lines of key = "value"'
            ) from None
        for name, table in self.tables.items():
            if not isinstance(table, dict):
                raise self.error(name, None, "is not a table; put keys under a line such as [name]")
            if not NAME.fullmatch(name):
                raise self.error(name, None, f"is not a valid name; {NAME_RULE}")

    def line(self, name: str, key: str | None) -> int:
        """The line of a table's key, or else of its header. The parser keeps no positions."""
        found, table = [], None
        for number, line in enumerate(self.text.split("\n"), 1):
            if header := _HEADER.fullmatch(line):
                table, here = header[1], (header[1], header[2])
            elif assigned := _KEY.match(line):
                here = (table, assigned[1]) if table else (assigned[1], None)
            else:
                continue
            if here == (name, key):
                return number
            if here[0] == name:
                found.append(number)
        return min(found, default=1)

    def error(self, name: str, key: str | None, message: str) -> WorkflowError:
        shown = name if name.isprintable() else repr(name)
        return WorkflowError(f"{self.path}:{self.line(name, key)}: [{shown}] {message}")

    @contextmanager
    def checking(self, name: str) -> Iterator[None]:
        """Gives a fault in this table its place in the file."""
        try:
            yield
        except InvalidValue as fault:
            raise self.error(name, fault.key, str(fault)) from None
