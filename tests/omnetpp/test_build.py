"""`arrival-bridge build omnetpp` and `doctor` on the installations that people have."""

import json
import os
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

from bridge.simulators import omnetpp
from bridge.simulators.compiler import copy_client
from bridge.simulators.omnetpp.adapter import adapter_unit
from tests.omnetpp.harness import adapter, installation, senders
from tests.support import run_command

SETENV = ("__omnetpp_root_dir", "OMNETPP_ROOT")


def without_omnetpp():
    folders = os.environ["PATH"].split(os.pathsep)
    path = [folder for folder in folders if not Path(folder, "opp_run").exists()]
    rest = {name: value for name, value in os.environ.items() if name not in SETENV}
    return rest | {"PATH": os.pathsep.join(path)}


def refusal(tmp_path, *options, env=None):
    done = run_command("build", "omnetpp", "-o", tmp_path / "out", *options, env=env)
    assert done.returncode == 2 and len(done.stderr.splitlines()) == 1, done.stderr
    assert not (tmp_path / "out").exists()
    return done.stderr


def doctor(*options, env=None):
    return json.loads(run_command("doctor", "--json", *options, env=env).stdout)["OMNeT++"]


def variant(tmp_path, built=True, **settings):
    """The real installation under another name, with some settings of Makefile.inc changed."""
    root, real = tmp_path / "other", installation().root
    root.mkdir()
    text = (real / "Makefile.inc").read_text()
    for name, value in settings.items():
        text = re.sub(rf"(?m)^{name} *=.*$", f"{name} = {value}", text)
    (root / "Makefile.inc").write_text(text)
    for folder in ("include", "lib") if built else ("include",):
        (root / folder).symlink_to(real / folder)
    return root


def test_omnetpp_is_found_without_the_path(tmp_path):
    root, bare = installation().root, without_omnetpp()
    assert "opp_run is not on the PATH" in refusal(tmp_path, env=bare)
    assert doctor(env=bare) is None
    expected = f"{omnetpp.find()}; its opp_run is not on the PATH"
    assert doctor("--omnetpp", root, env=bare) == expected
    for variable in SETENV:
        assert doctor(env=bare | {variable: str(root)}) == expected


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"OMNETPP_VERSION": "5.6.2"}, "holds OMNeT++ 5.6.2"),
        ({"SHARED_LIBS": "no"}, "build it with SHARED_LIBS=yes"),
        ({"built": False}, "configured but not built"),
    ],
)
def test_an_installation_that_cannot_work_is_named(tmp_path, settings, message):
    root = variant(tmp_path, **settings)
    assert message in refusal(tmp_path, "--omnetpp", root)
    assert message in run_command("doctor", "--omnetpp", root).stdout


def test_a_folder_that_is_not_omnetpp(tmp_path):
    assert "is not an OMNeT++ folder" in refusal(tmp_path, "--omnetpp", tmp_path)


def test_a_newer_omnetpp_is_tried_and_blamed_if_it_fails(tmp_path):
    root, failing = variant(tmp_path, OMNETPP_VERSION="6.10.0"), os.environ | {"CXX": "false"}
    assert "newer than any" in doctor("--omnetpp", root)
    assert "does not compile" in (error := refusal(tmp_path, "--omnetpp", root, env=failing))
    assert "6.10.0 is newer" in error
    assert "CXX is the compiler" in refusal(tmp_path, env=failing)


def test_macos_gets_the_names_and_flags_of_its_makefile(tmp_path):
    settings = {"PLATFORM": "macos", "SO_LIB_SUFFIX": ".dylib", "CXX": "c++"}
    root = variant(tmp_path, SHLIB_LD="c++ -dynamiclib -fPIC", **settings)
    mode = omnetpp.installation(root).mode("debug")
    assert mode.library_name("arrivalbridge") == "libarrivalbridge_dbg.dylib"
    assert mode.linker[-2:] == ["-dynamiclib", "-fPIC"] and "-loppsim_dbg" in mode.link_flags


def test_a_wrapper_around_the_compiler_takes_no_option_from_the_linker(tmp_path, monkeypatch):
    monkeypatch.delenv("CXX", raising=False)
    root = variant(tmp_path, CXX="env c++", SHLIB_LD="c++ -shared -fPIC")
    assert omnetpp.installation(root).mode("release").linker == ["env", "c++", "-shared", "-fPIC"]


def test_each_mode_has_a_library_and_debug_mode_gives_the_same_run(tmp_path, model):
    modes = installation().built_modes()
    libraries = {mode.library_name("arrivalbridge") for mode in modes}
    assert {file.name for file in adapter().glob("lib*")} == libraries
    if "debug" not in [mode.name for mode in modes]:
        pytest.skip("this OMNeT++ has no debug mode")
    ini = '**.sendInterval = arrival("model.xml")'
    sent = [
        senders(tmp_path, ini, program=program).vectors["Senders.app[0]", "sent:vector"][0].tolist()
        for program in ("opp_run", "opp_run_dbg")
    ]
    assert sent[0] == sent[1] and len(sent[0]) == 20


def compile_only(tmp_path, mode, compiler):
    copy_client(tmp_path)
    source, flags = adapter_unit(tmp_path, mode)
    command = [*compiler, "-fsyntax-only", "-Wall", "-Wextra", "-Werror", "-I.", *flags, source]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]


def test_the_adapter_compiles_for_windows(tmp_path):
    compiler = shutil.which("x86_64-w64-mingw32-g++-posix") or pytest.skip("MinGW is absent")
    mode = installation().mode("release")
    windows = {"PLATFORM": "win32", "CFLAGS": "-DNDEBUG"}
    compile_only(tmp_path, replace(mode, settings=mode.settings | windows), [compiler])


def test_the_adapter_compiles_with_clang_as_most_installations_do(tmp_path):
    compiler = shutil.which("clang++") or pytest.skip("clang is absent")
    compile_only(tmp_path, installation().mode("release"), [compiler])


def test_the_adapter_compiles_against_other_releases(tmp_path):
    """OTHER_OMNETPP names their folders, as PATH does. Only their headers are used."""
    roots = os.environ.get("OTHER_OMNETPP") or pytest.skip("OTHER_OMNETPP is not set")
    for root in roots.split(os.pathsep):
        mode = omnetpp.installation(root).mode("release")
        compile_only(tmp_path, mode, mode.compiler)
