"""Finds the user's compilers, and writes text safely into what they compile."""

import os
import shlex
import shutil
import subprocess
import sys

from bridge.errors import BuildError

_COMPILERS = {"C": ("CC", "cc", "gcc", "clang"), "C++": ("CXX", "c++", "g++", "clang++")}


def words_of(variable: str) -> list[str]:
    """An environment variable such as CFLAGS, split as a shell would."""
    try:
        return shlex.split(os.environ.get(variable, ""))
    except ValueError as error:
        raise BuildError(f"{variable} cannot be split into words ({error}); mend it") from None


def find_compiler(language: str = "C++") -> list[str]:
    """The command for "C" or "C++": $CC or $CXX, or the first of the usual ones on the PATH."""
    variable, *usual = _COMPILERS[language]
    wanted = words_of(variable)
    for command in [wanted] if wanted else [[name] for name in usual]:
        if shutil.which(command[0]):
            return command
    missing = f"{wanted[0]} (from {variable}) was not" if wanted else f"no {language} compiler was"
    remedy = f"install {usual[1]} or {usual[2]}, or name one in {variable}"
    raise BuildError(f"{missing} found; {remedy}")


def target_system(compiler: list[str] | None = None) -> str:
    """ "windows", "macos" or "unix": what the compiler builds for, or else what Python runs on."""
    target = {"win32": "windows"}.get(sys.platform, sys.platform)
    if compiler:
        done = subprocess.run([*compiler, "-dumpmachine"], capture_output=True, check=False)
        target = done.stdout.decode(errors="replace") if done.returncode == 0 else target
    if any(word in target for word in ("mingw", "windows", "cygwin", "msys")):
        return "windows"
    return "macos" if "darwin" in target or "apple" in target else "unix"


def c_string(text: str) -> str:
    """Every byte as an octal escape, so that no name or path can be read as code."""
    return '"' + "".join(f"\\{byte:03o}" for byte in os.fsencode(text)) + '"'
