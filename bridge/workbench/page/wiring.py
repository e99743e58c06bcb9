"""How the page follows the session: controls call actions, and actions refresh the regions."""

import hashlib
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

from dash import Dash, Input, Output, State, ctx, html, no_update, set_props
from plotly.io.json import to_json_plotly

from bridge.errors import BridgeError
from bridge.workbench.session import Session
from bridge.workflows.runner import Status

Action = Callable[..., str | None]


@dataclass(frozen=True)
class Keyed:
    """Content that is built and sent only when its key changes, as a form that is being typed
    into must be."""

    key: object
    build: Callable[[], Any]


Regions = Mapping[str, Any]  # by "id.property"


def file_address(session: Session, path: Path, route: str = "files") -> str:
    """The time in it keeps a browser from showing an earlier run's picture."""
    return f"{route}/{quote(session.folder.name_of(path))}?{path.stat().st_mtime_ns}"


def button(label: str, id: Any, kind: str = "", **more: Any) -> html.Button:
    return html.Button(label, id=id, className=f"button {kind}", **more)


def progress_bar(status: Status) -> html.Div:
    bar = html.Progress(value=f"{status.fraction:.3f}") if status.fraction else html.Progress()
    return html.Div([bar, status.message or "starting"], className="progress")


def verdict_box(grade: str, headline: str, details: Iterable[Any]) -> html.Div:
    heading = html.H3([html.Span(grade, className="grade"), headline])
    return html.Div([heading, *details], className=f"verdict {grade}")


def sentence(message: str) -> str:
    """Capitalises only a plain word, and not a name, which a colon follows."""
    first = message.partition(" ")[0]
    start = first.capitalize() if first.isalpha() and first.islower() else first
    return start + message[len(first) :] + ("" if message[-1:] in ".?" else ".")


class Wiring:
    def __init__(self, app: Dash, session: Session) -> None:
        self.app, self.session = app, session

    def action(self, *dependencies: Any) -> Callable[[Action], Action]:
        """Registers a function that changes the session. What it returns or raises is shown."""

        def register(function: Action) -> Action:
            def callback(*values: Any) -> None:
                # A button that has just been drawn reports itself, without a click.
                clicks = [t for t in ctx.triggered if t["prop_id"].endswith(".n_clicks")]
                if not ctx.triggered_id or (clicks and not any(t["value"] for t in clicks)):
                    return
                with self.session.lock:
                    try:
                        message, kind = function(*values), "info"
                        self.session.save()
                    except (BridgeError, OSError) as error:
                        message, kind = self.session.folder.shortened(str(error)), "error"
                now = str(time.time_ns())
                if message:
                    notice = html.Div(sentence(message), className=f"notice {kind}", key=now)
                    set_props("notice", {"children": notice})
                set_props("changed", {"data": now})

            self.app.callback(*dependencies, prevent_initial_call=True)(callback)
            return function

        return register

    def regions(self, names: list[str], draw: Callable[[], Regions]) -> None:
        """Sends what differs from what this browser shows. While work goes on, each answer allows
        one more tick, so that requests never pile up."""

        @self.app.callback(
            [Output(id, prop) for id, prop in (name.split(".") for name in names)],
            Output("shown", "data"),
            Output("tick", "max_intervals"),
            Input("changed", "data"),
            Input("tick", "n_intervals"),
            State("shown", "data"),
        )
        def refresh(_: object, ticks: int, shown: dict[str, str]) -> tuple[Any, ...]:
            contents = dict.fromkeys(names, no_update)
            with self.session.lock:
                busy = self.session.busy
                for name, content in draw().items():
                    key = (
                        repr(content.key) if isinstance(content, Keyed) else to_json_plotly(content)
                    )
                    digest = hashlib.sha256(key.encode()).hexdigest()[:16]
                    if shown.get(name) != digest:
                        shown[name] = digest
                        contents[name] = content.build() if isinstance(content, Keyed) else content
            return *contents.values(), shown, ticks + busy
