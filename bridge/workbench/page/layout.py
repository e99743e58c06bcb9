"""The page's frame, with its two screens."""

from pathlib import Path
from typing import Any, cast

from dash import Dash, Input, ctx, dcc, html
from flask import Flask

from bridge.workbench.folder import size_text
from bridge.workbench.page import canvas_screen, fit_screen
from bridge.workbench.page.wiring import Regions, Wiring, button
from bridge.workbench.session import Session

TICK_MILLISECONDS = 400


def _frame(session: Session) -> html.Div:
    folder = session.folder
    limit: dict[str, Any] = {
        "data-max-upload": folder.max_upload,
        "data-max-upload-text": size_text(folder.max_upload),
    }
    header = [
        html.Div([html.Img(src="assets/icon.svg", alt=""), "arrival-bridge"], className="brand"),
        html.Nav([button("Fit a trace", "show-fit"), button("Canvas", "show-canvas")]),
        html.Span(folder.root.name, className="folder", title=f"Working in {folder.root}"),
    ]
    return html.Div(
        [
            html.Header(header),
            fit_screen.layout(session),
            canvas_screen.layout(session),
            html.Div([html.Div(id="upload-notice"), html.Div(id="notice")], role="status"),
            dcc.Store("changed"),
            dcc.Store("uploaded"),
            dcc.Store("shown", data={}),
            dcc.Interval("tick", n_intervals=0, interval=TICK_MILLISECONDS, max_intervals=0),
            dcc.Download("download"),
        ],
        id="page",
        className=f"on-{session.screen}",
        **limit,
    )


def dash_app(session: Session, flask: Flask, base: str) -> Dash:
    app = Dash(
        __name__,
        server=cast(Any, flask),  # Dash's annotation leaves Flask out
        url_base_pathname=base,
        assets_folder=str(Path(__file__).parent / "assets"),
        title="arrival-bridge workbench",
        update_title="",
        serve_locally=True,
        suppress_callback_exceptions=True,
        add_log_handler=False,
    )
    app.index_string = app.index_string.replace("<html>", '<html lang="en">').replace(
        "{%favicon%}", '<link rel="icon" href="assets/icon.svg"><!-- {%favicon%} -->'
    )
    app.layout = lambda: _frame(session)
    wiring = Wiring(app, session)

    @wiring.action(Input("show-fit", "n_clicks"), Input("show-canvas", "n_clicks"))
    def show(*_: int) -> None:
        session.screen = str(ctx.triggered_id).removeprefix("show-")

    @wiring.action(Input("uploaded", "data"))
    def uploaded(upload: dict[str, str]) -> str | None:
        session.receive(upload["name"])
        return f"stored as {upload['name']}" if session.screen == "canvas" else None

    def draw() -> Regions:
        screen = fit_screen if session.screen == "fit" else canvas_screen
        return {"page.className": f"on-{session.screen}", **screen.draw(session)}

    fit_screen.wire(wiring)
    canvas_screen.wire(wiring)
    wiring.regions(["page.className", *fit_screen.REGIONS, *canvas_screen.REGIONS], draw)
    return app
