"""The HTTP server and its guards.

The token is the first part of every path, and not a cookie, which a browser would also send to
other servers on this host.
"""

import io
import logging
import secrets
import socket
import tempfile
import zipfile
from pathlib import Path
from typing import Any

from flask import Flask, Response, abort, request, send_file
from werkzeug.exceptions import HTTPException
from werkzeug.serving import make_server

from bridge.errors import BridgeError
from bridge.profido import loads
from bridge.sampling.export import export, file_digest
from bridge.workbench.folder import size_text
from bridge.workbench.page.layout import dash_app
from bridge.workbench.session import Session

HOST = "127.0.0.1"
MAX_REQUEST = 8 << 20
_PAGE_POLICY = (
    "default-src 'self'; script-src 'self' {scripts}; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
)
# A file from the folder runs no script, and has an origin of its own.
_FILE_POLICY = "sandbox; default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_SHOWN = (".html", ".svg", ".png")


def _text(message: str, status: int) -> Response:
    return Response(message + "\n", status, mimetype="text/plain")


def _guard(flask: Flask, port: int, token: str) -> None:
    hosts = [f"{name}:{port}" for name in (HOST, "localhost")]

    @flask.before_request
    def refuse_strangers() -> None:
        host = request.headers.get("Host")
        if host not in hosts:
            abort(403, "This server answers only at the address that it printed.")
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            abort(403, "Requests from other pages are refused.")
        given = request.path.lstrip("/").partition("/")[0]
        if not secrets.compare_digest(given.encode(), token.encode()):
            abort(403, "Open the whole address that arrival-bridge workbench printed.")

    flask.register_error_handler(HTTPException, lambda e: _text(e.description, e.code))
    flask.register_error_handler(BridgeError, lambda error: _text(str(error), 400))


def _zipped_library(model: Path) -> io.BytesIO:
    content = io.BytesIO()
    with (
        tempfile.TemporaryDirectory(prefix=".library-", dir=model.parent) as scratch,
        zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        xml = model.read_bytes()
        export(
            {model.stem: loads(xml, model.name)}, scratch, digests={model.stem: file_digest(xml)}
        )
        archive.writestr(f"library/{model.name}", xml)
        for path in sorted(Path(scratch).rglob("*")):
            archive.write(path, Path("library", path.relative_to(scratch)))
    content.seek(0)
    return content


def _file_routes(flask: Flask, session: Session, token: str) -> None:
    folder = session.folder

    @flask.put(f"/{token}/uploads/<name>")
    def upload(name: str) -> Response:
        request.max_content_length = folder.max_upload
        if (request.content_length or 0) > folder.max_upload:
            abort(413, f"{name}: uploads are limited to {size_text(folder.max_upload)}")
        try:
            return _text(folder.receive(name, request.stream), 201)
        except OSError as error:
            raise BridgeError(f"{name}: cannot be stored ({error.strerror})") from error

    def existing(name: str) -> Path:
        path = folder.path(name)
        if any(part.startswith(".") for part in name.split("/")) or not path.is_file():
            abort(404, "There is no such file in the working folder.")
        return path

    @flask.get(f"/{token}/library/<path:name>")
    def library(name: str) -> Response:
        archive = _zipped_library(existing(name))
        return send_file(archive, as_attachment=True, download_name="library.zip", max_age=0)

    @flask.get(f"/{token}/files/<path:name>")
    def download(name: str) -> Response:
        path = existing(name)
        response = send_file(path, as_attachment=path.suffix not in _SHOWN, max_age=0)
        response.headers["Content-Security-Policy"] = _FILE_POLICY
        return response


def application(session: Session, port: int, token: str) -> Flask:
    flask = Flask(__name__, static_folder=None)
    flask.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST
    _guard(flask, port, token)
    _file_routes(flask, session, token)
    scripts = " ".join(dash_app(session, flask, f"/{token}/").csp_hashes())

    @flask.after_request
    def restrict(response: Response) -> Response:
        response.headers.setdefault("Content-Security-Policy", _PAGE_POLICY.format(scripts=scripts))
        response.headers["Referrer-Policy"] = "same-origin"
        response.headers["X-Content-Type-Options"] = "nosniff"
        return response

    return flask


def listen(session: Session, port: int) -> tuple[Any, str]:
    """A server on loopback that is ready to `serve_forever`, and its address. Port 0 is any."""
    logging.getLogger("werkzeug").setLevel(logging.ERROR)  # its log would repeat the token
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        raise BridgeError(f"port {port}: cannot be used ({error.strerror}); try another") from error
    with listener:
        port, token = listener.getsockname()[1], secrets.token_hex(24)
        app = application(session, port, token)
        server = make_server(HOST, port, app, threaded=True, fd=listener.fileno())
    return server, f"http://{HOST}:{port}/{token}/"
