"""A transform as a value: its text, and the program that both engines run."""

from functools import lru_cache
from typing import Any

import numpy as np

from bridge.arrays import ArrayLike, Floats
from bridge.errors import BridgeError, ExpressionError
from bridge.expressions import machine


@lru_cache(maxsize=256)
def _compiled(text: str) -> machine.Code:
    from bridge.expressions.parser import compile_text

    return compile_text(text)


class Transform:
    """A NED expression over `$ARRIVAL`, such as `max($ARRIVAL * 1ms, 20us)`.

    A result with a time unit is given in seconds. The empty text changes nothing.
    """

    def __init__(self, text: "str | Transform") -> None:
        self._text: str = text.text if isinstance(text, Transform) else text
        if not isinstance(self._text, str):
            raise ExpressionError(
                f'transform: got a {type(text).__name__}; give text such as "fabs($ARRIVAL)"'
            )
        self._code = _compiled(self._text) if self._text.strip() else (machine.ARRIVAL,)

    @property
    def text(self) -> str:
        return self._text

    @property
    def program(self) -> Floats:
        """What the kernel's `ab_transform_run` takes."""
        return machine.encode(self._code)

    def __call__(self, values: ArrayLike, engine: str = "python") -> Any:
        """The transformed values: a new array of the same shape, or a float for a number."""
        engines = {"python": machine.run, "native": machine.run_native}
        if engine not in engines:
            raise BridgeError(f'there is no engine {engine!r}; choose "native" or "python"')
        try:
            arrivals = np.asarray(values, dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise ExpressionError(f"a transform applies to numbers only ({error})") from None
        result = engines[engine](self._code, arrivals.ravel()).reshape(arrivals.shape)
        return result if result.ndim else float(result)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Transform) and other.text == self.text

    def __hash__(self) -> int:
        return hash(self.text)

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return Transform, (self.text,)

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"Transform({self.text!r})"
