"""The C++ client for Windows, built by MinGW and run under Wine."""

import os
import shutil
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from bridge.resources import source_folder
from tests.server.harness import SIZED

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


def test_it_draws_from_a_library_and_names_wsl_for_the_rest(folder, tmp_path):
    if not all(map(shutil.which, (CC, CXX, "wine"))):
        pytest.skip("needs MinGW and Wine")
    kernel = ["-std=c11", "-ffp-contract=off", "-c", *folder.glob("*.c")]
    subprocess.run([CC, *kernel], cwd=tmp_path, check=True)
    objects = list(tmp_path.glob("*.o"))
    (tmp_path / "exported").mkdir()
    dll = tmp_path / "exported/libarrivals.dll"
    subprocess.run([CC, "-shared", "-static-libgcc", *objects, "-o", dll], check=True)
    parts = sorted((source_folder("native") / "client").glob("*.cc"))
    (tmp_path / "draw.cc").write_text("".join(f'#include "{part}"\n' for part in parts) + PROGRAM)
    flags = ["-std=c++17", "-Wall", "-Wextra", "-Werror", "-static"]
    subprocess.run([CXX, *flags, "draw.cc", *objects, "-o", "draw.exe"], cwd=tmp_path, check=True)
    shutil.copy(folder / "sized.xml", tmp_path)

    def draw(library="", endpoint="", transform=""):
        command = ["wine", "draw.exe", ".\\sized.xml", library, endpoint, transform]
        env = os.environ | {"WINEDEBUG": "-all"}
        return subprocess.check_output(command, cwd=tmp_path, env=env, text=True, timeout=300)

    expected = SIZED.arrivals(1000, seed=3, stream=4)
    drawn = np.loadtxt(draw("exported").splitlines())
    assert_array_equal(drawn.T, [expected.gaps, expected.sizes])
    for given in ({}, {"endpoint": "ipc://absent"}, {"library": "exported", "transform": "1"}):
        assert "run the simulation under WSL" in draw(**given)
