"""Gives a class an HTML view and `plot()`. They are written in `bridge.views`, a higher layer,
which is imported only when one is asked for."""

from importlib import import_module
from typing import Any


class Viewable:
    """A dataclass with `repr=False` also gets its one-line description as its `repr`."""

    def __repr__(self) -> str:
        return f"<{import_module('bridge.views.texts').line(self)}>"

    def _repr_html_(self) -> str:
        return import_module("bridge.views.html").html(self)

    def plot(self, kind: str | None = None, axes: Any = None) -> Any:
        """Draws on matplotlib's axes, new ones by default, and returns them.

        `kind` names the plot, such as "density" or "autocorrelation"; a wrong name lists them all.
        """
        return import_module("bridge.views.plots").plot(self, kind, axes)
