"""Today's parts against the first release's own server, library and clients, taken from git."""

import io
import os
import subprocess
import sys
import tarfile

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import bridge
from bridge.server import Client
from tests.server.harness import CYCLE, GAPS, MODEL, SIZED, Program, needs_compiler, serving
from tests.support import ROOT

FIRST_RELEASE = "52eec8a"
DRAW = "tests/server/draw.cc"


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    """A folder in which `python -m bridge` is the first release, without its extensions."""
    folder = tmp_path_factory.mktemp("first-release")
    try:
        command = ["git", "-C", ROOT, "archive", FIRST_RELEASE, "bridge", "native", DRAW]
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("needs the repository's history")
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        for member in filter(tarfile.TarInfo.isfile, files):
            (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
            (folder / member.name).write_bytes(files.extractfile(member).read())
    return folder


def test_its_server_gives_gaps_and_names_what_it_lacks(release, draw, folder):
    (release / "offer.py").write_text('PROCESSES = {"three": lambda rng: [1.0, 2.0, 3.0]}')
    words = ("--bind", "tcp://127.0.0.1:*", "--models", "offer.py")
    lack = "the server is of an earlier release, which has no sizes and no clocks; upgrade"
    with serving(*words, cwd=release) as server, Client(server.endpoint, timeout=60) as client:
        three = {"process": "three", "endpoint": server.endpoint}
        assert list(draw(**three)) == list(client.named("three").take(9)) == [1, 2, 3]
        assert lack in draw.error(sizes=1, **three)
        assert lack in draw.error(size_transform="1", **three)
        assert lack in draw.error(model=folder / "sized.xml", endpoint=server.endpoint)
        for ask in (
            lambda: client.named("three").take_sized(1),
            lambda: client.named("three", size_transform="1"),
            lambda: client.stream(folder / "sized.xml"),
        ):
            with pytest.raises(bridge.BridgeError, match=lack):
                ask()


def test_its_library_gives_gaps_and_names_what_it_lacks(release, draw):
    file, library = release / "web.xml", release / "library"
    MODEL.save(file)
    command = [sys.executable, "-m", "bridge", "export", file, "-o", library]
    subprocess.run(command, cwd=release, env=os.environ | {"CFLAGS": "-O0"}, check=True)
    given = {"model": file, "library": library}
    for idle in (0, 2100):  # it cannot park a stream
        assert_array_equal(draw(n=5000, seed=2, idle=idle, **given), MODEL.sample(5000, seed=2))
    assert "earlier release, which had no sizes; export" in draw.error(sizes=1, **given)
    assert "in a retrial; export it again" in draw.error(retrials=1, **given)

    # It has no digest of the model's file, so only the files' times can tell.
    assert draw.run(**given).stderr == b""
    os.utime(library / "libarrivals.so", (1e9, 1e9))
    assert b"if the model has changed, export again" in draw.run(**given).stderr


def in_release(release, script, *arguments):
    command = [sys.executable, "-c", script, *arguments]
    env = os.environ | {"CXXFLAGS": "-O0"}
    return subprocess.run(command, cwd=release, env=env, stdout=subprocess.PIPE, check=True).stdout


def test_its_python_client_gets_the_gaps_of_todays_models(release, folder, endpoint):
    script = """if True:
        import sys
        from bridge.server import Client, RemoteStream
        assert not hasattr(RemoteStream, "take_sized")
        for file in sys.argv[2:]:
            stream = Client(sys.argv[1], timeout=60).stream(file, seed=4)
            sys.stdout.buffer.write(stream.take(200_000).tobytes())
    """
    drawn = in_release(release, script, endpoint, folder / "sized.xml", folder / "cycle.xml")
    expected = [model.sample(200_000, seed=4) for model in (SIZED, CYCLE)]
    assert_array_equal(np.frombuffer(drawn), np.concatenate(expected))


def test_its_cpp_client_works_with_todays_server_and_library(release, folder, endpoint, tmp_path):
    needs_compiler()
    script = f"""if True:
        from pathlib import Path
        from bridge.simulators.compiler import compile_with_client
        compile_with_client([Path("{DRAW}")], Path("draw"), shared=False)
    """
    in_release(release, script)
    draw = Program(release / "draw")
    given = {"seed": 4, "n": 200_000, "transform": "sqrt($ARRIVAL) / 2"}
    for way in ({}, {"endpoint": endpoint}, {"library": folder}):
        assert_array_equal(draw(model=folder / "sized.xml", **given, **way), SIZED.sample(**given))
    np.save(tmp_path / "gaps.npy", GAPS)
    assert_array_equal(draw(trace=tmp_path / "gaps.npy", n=999), GAPS)
