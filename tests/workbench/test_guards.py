"""Who may ask, and which files can be reached."""

import http.client
import threading

import pytest

import bridge
from bridge.workbench.server import listen


@pytest.fixture
def ask(session):
    """Sends a request to a real server, and fills in its {token} and {port}."""
    server, address = listen(session, 0)
    threading.Thread(target=server.serve_forever, args=(0.01,)).start()
    assert server.socket.getsockname()[0] == "127.0.0.1"

    def send(path, method="GET", body=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", server.port)
        headers = {name: value.format(port=server.port) for name, value in headers.items()}
        connection.request(method, path.format(token=address.split("/")[3]), body, headers)
        response = connection.getresponse()
        response.text = response.read().decode()
        connection.close()
        return response

    yield send
    server.shutdown()


def test_every_route_needs_the_token_the_host_and_the_origin(ask, session):
    for method, route in [
        ("GET", ""),
        ("GET", "_dash-layout"),
        ("GET", "assets/page.js"),
        ("GET", "files/trace.txt"),
        ("POST", "_dash-update-component"),
        ("PUT", "uploads/new.txt"),
    ]:
        for path in (f"/{route}", f"/{'0' * 48}/{route}", f"/{{token}}x/{route}", "/%C3%A9/"):
            assert ask(path, method).status == 403
        for header in (
            {"Host": "other.example:{port}"},
            {"Origin": "http://other.example"},
            {"Origin": "http://127.0.0.1"},
            {"Origin": "null"},
        ):
            assert ask(f"/{{token}}/{route}", method, **header).status == 403
        if method == "GET":
            assert ask(f"/{{token}}/{route}", Origin="http://127.0.0.1:{port}").status == 200
    assert not (session.folder.root / "uploads").exists()
    assert "default-src 'self'" in ask("/{token}/").headers["Content-Security-Policy"]


def test_only_files_in_the_folder_are_served(ask, session):
    inside = ask("/{token}/files/trace.txt")
    assert inside.text == "1\n3\n2\n"
    assert inside.headers["Content-Security-Policy"].startswith("sandbox;")
    session.save()
    for name in ("../outside.txt", "%2e%2e%2foutside.txt", "link.txt", ".workbench.json", "a%00"):
        for route in ("files", "library"):
            assert ask(f"/{{token}}/{route}/{name}").status in (400, 404)
    assert session.folder.files() == ["trace.txt"]


def test_an_upload_has_a_limit_and_replaces_nothing(ask, session):
    def put(name, body):
        response = ask(f"/{{token}}/uploads/{name}", "PUT", body)
        return response.status, response.text.strip()

    assert put("a.csv.gz", b"one") == put("a.csv.gz", b"one") == (201, "uploads/a.csv.gz")
    assert put("a.csv.gz", b"two") == (201, "uploads/a-2.csv.gz")
    assert put("large", bytes(1001)) == (413, "large: uploads are limited to 1000 bytes")
    assert put("chunked", iter([bytes(600)] * 2))[0] == 413
    for name in ("..", "..%2fescaped", ".hidden", "line%0Abreak"):
        assert put(name, b"x")[0] in (400, 404, 405)
    stored = {path.name: path.read_text() for path in (session.folder.root / "uploads").iterdir()}
    assert stored == {"a.csv.gz": "one", "a-2.csv.gz": "two"}


@pytest.mark.parametrize("name", ["../outside.txt", "link.txt"])
def test_neither_screen_reads_outside(session, name):
    for screen in (session.job, session.canvas):
        with pytest.raises(bridge.BridgeError, match="outside the working folder"):
            screen.open(name)
    session.canvas.new(f'[t]\ntype = "trace"\nfile = "{name}"')
    assert "outside the working folder" in str(session.canvas.plan().faults["t"])


def test_the_canvas_writes_nothing_outside(session, tmp_path):
    canvas = session.canvas
    canvas.new(
        '[t]\ntype = "trace"\nfile = "trace.txt"\n'
        '[s]\ntype = "save"\nsource = "t"\nfile = "up/a.txt"'
    )
    canvas.plan().folder.mkdir(parents=True)
    (canvas.plan().folder / "up").symlink_to(tmp_path)
    assert "outside the working folder" in str(canvas.plan().faults["s"])
    with pytest.raises(bridge.BridgeError, match="not a plain file name"):
        canvas.save("../escaped")
