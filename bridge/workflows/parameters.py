"""What a node can be told: one description for the file, the command line and the page's form."""

import datetime
import math
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, Literal

ValueType = Literal["text", "integer", "number", "switch"]
_EXPECTED = {
    "text": "text in quotes",
    "integer": "a whole number",
    "number": "a number",
    "switch": "true or false",
}


class InvalidValue(Exception):
    """A fault in one table. The caller knows the file and the table, and adds the line of `key`."""

    def __init__(self, key: str | None, message: str) -> None:
        super().__init__(message)
        self.key = key


def remedy(wrong: object, names: Iterable[str]) -> str:
    """What to say after a name that does not exist."""
    names = list(names)
    close = get_close_matches(str(wrong), names, n=1)
    if close:
        return f"did you mean {close[0]}?"
    return f"choose from {', '.join(names)}" if names else "leave it out"


@dataclass(frozen=True)
class Parameter:
    """A key of a node's table, and the flag of the same name.

    choices      the only values allowed, if there are any
    suggestions  common values, for a form to offer
    metavar      what the value looks like, as `--help` shows it
    """

    name: str
    type: ValueType = "text"
    help: str = ""
    default: Any = None
    required: bool = False
    repeated: bool = False
    choices: tuple[str, ...] = ()
    suggestions: tuple[str, ...] = ()
    metavar: str = ""
    minimum: float | None = None
    maximum: float | None = None

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    def texts(self, value: object) -> list[str]:
        """The value as typed after the flag, once for each time that the flag is given.

        A list repeats the flag, or else is joined by commas. A table gives KEY=VALUE pairs.
        """
        if self.repeated and isinstance(value, dict) and self.type == "text":
            return [self._text(f"{key}={self._text(item)}") for key, item in value.items()]
        values = value if self.repeated and isinstance(value, list) else [value]
        return [self._text(item) for item in values]

    def arguments(self, value: object) -> list[str]:
        """The flag and its value are one word, so that no value is taken for another flag."""
        texts = self.texts(value)
        if self.type == "switch":
            return [self.flag] if value else []
        return [f"{self.flag}={text}" for text in texts]

    def _refusal(self, value: object, advice: str) -> InvalidValue:
        return InvalidValue(self.name, f"{self.name} cannot be {str(value)[:60]!r}; {advice}")

    def _text(self, value: object) -> str:
        if self.type == "text" and isinstance(value, list) and value:
            return ",".join(map(self._text, value))
        if self.type == "text" and isinstance(value, datetime.date | datetime.time):
            return value.isoformat()
        if self.type == "integer" and isinstance(value, float) and value.is_integer():
            value = int(value)  # as in count = 1e6
        allowed = {"text": (str, int, float), "integer": (int,), "number": (int, float)}
        if type(value) not in allowed.get(self.type, (bool,)):
            raise self._refusal(value, f"give {_EXPECTED[self.type]}")
        if isinstance(value, int | float):
            self._check_range(value)
        if "\0" in str(value):
            raise self._refusal(value, "remove the null character")
        if self.choices and str(value) not in self.choices:
            raise self._refusal(value, remedy(value, self.choices))
        return str(value)

    def _check_range(self, value: float) -> None:
        if isinstance(value, float) and not math.isfinite(value):
            raise self._refusal(value, "give a finite number")
        if self.minimum is not None and value < self.minimum:
            raise self._refusal(value, f"give at least {self.minimum}")
        if self.maximum is not None and value > self.maximum:
            raise self._refusal(value, f"give at most {self.maximum}")
