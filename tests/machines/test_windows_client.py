"""The C++ client for Windows, built by MinGW and run under Wine."""

import os
import shutil
import subprocess

import numpy as np
from numpy.testing import assert_array_equal

from bridge.resources import source_folder
from tests.server.harness import MODEL, SIZED
from tests.support import run_command

CC, CXX = "x86_64-w64-mingw32-gcc", "x86_64-w64-mingw32-g++"
PROGRAM = """
#include <cstdio>
int main(int, char **words)
{
    arrivalbridge::Origin origin{words[1], "", "", "", words[2], words[3], "", words[4]};
    try {
        arrivalbridge::Source source(arrivalbridge::Process::open(origin), {3, 4, false, true});
        double gap, size;
        for (int count = 0; count < 1000 && source.next(gap, size); ++count)
            std::printf("%.17g %.17g\\n", gap, size);
    } catch (const arrivalbridge::Error &error) {
        std::printf("%s", error.what());
    }
}
"""


def test_it_draws_from_a_library_and_names_wsl_for_the_rest(tmp_path, monkeypatch):
    for tool in (CC, CXX, "wine"):
        assert shutil.which(tool), f"{tool} is not installed"
    monkeypatch.setenv("CC", CC)
    monkeypatch.chdir(tmp_path)
    SIZED.save("sized.xml")
    assert run_command("export", "sized.xml", "-o", "exported").returncode == 0
    kernel = (source_folder("native") / "kernel").glob("*.c")
    subprocess.run([CC, "-std=c11", "-ffp-contract=off", "-c", *kernel], check=True)
    objects = list(tmp_path.glob("*.o"))
    parts = sorted((source_folder("native") / "client").glob("*.cc"))
    (tmp_path / "draw.cc").write_text("".join(f'#include "{part}"\n' for part in parts) + PROGRAM)
    flags = ["-std=c++17", "-Wall", "-Wextra", "-Werror", "-static"]
    subprocess.run([CXX, *flags, "draw.cc", *objects, "-o", "draw.exe"], check=True)

    def draw(library="", endpoint="", transform=""):
        command = ["wine", "draw.exe", ".\\sized.xml", library, endpoint, transform]
        env = os.environ | {"WINEDEBUG": "-all"}
        return subprocess.check_output(command, env=env, text=True, timeout=300)

    expected = SIZED.arrivals(1000, seed=3, stream=4)
    drawn = np.loadtxt(draw("exported").splitlines())
    assert_array_equal(drawn.T, [expected.gaps, expected.sizes])
    for given in ({}, {"endpoint": "ipc://absent"}, {"library": "exported", "transform": "1"}):
        assert "run the simulation under WSL" in draw(**given)
    MODEL.save("sized.xml")
    assert "export again" in draw("exported")
