"""FIELD=VALUE and FIELD!=VALUE, as --where and the other filters take them."""

import re
from dataclasses import dataclass
from functools import cached_property

from bridge.errors import TraceError
from bridge.traces.core.messages import quoted

_TOKEN = re.compile(r"\\[\\,*=]|.", re.DOTALL)


@dataclass(frozen=True)
class Condition:
    """In `value`, commas separate alternatives and * is any text, unless a backslash leads."""

    field: str
    value: str
    negated: bool = False
    ignores_case: bool = False

    @classmethod
    def parse(cls, text: str) -> "Condition":
        match = re.fullmatch(r"(.+?)\s*(!=|==?)\s*(.*)", text, re.DOTALL)
        if not match or match[1][-1] in "<>":
            raise TraceError(
                f"--where cannot be {quoted(text)}; give FIELD=VALUE, FIELD=THIS,THAT "
                "or FIELD!=VALUE"
            )
        return cls(match[1], match[3], match[2] == "!=")

    def __str__(self) -> str:
        return f"{self.field}{'!=' if self.negated else '='}{self.value}"

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        special = {",": "|", "*": ".*"}
        tokens = _TOKEN.findall(self.value)
        either = "".join(special.get(token) or re.escape(token[-1]) for token in tokens)
        flags = re.DOTALL | (re.IGNORECASE if self.ignores_case else 0)
        return re.compile(f"{either}|{re.escape(self.value)}", flags)

    def accepts(self, value: str) -> bool:
        return bool(self._pattern.fullmatch(value)) != self.negated


def escaped(value: str) -> str:
    return re.sub(r"[\\,*]|^=", lambda found: "\\" + found[0], value)


def equality(field: str, value: str) -> str:
    """The text of the condition that this very value meets."""
    return f"{field}={escaped(value)}"
