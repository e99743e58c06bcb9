"""The cffi extensions: each folder `native/NAME` with an `api.h` is `bridge._native.NAME`.

`api.h` declares what Python may call. cffi reads it without its preprocessor lines, so a folder
that builds on the kernel includes "../kernel/api.h" and gets the kernel's declarations and code.

`python native/extensions.py NAME...` rebuilds extensions in place, with warnings as errors.
"""

import os
import re
import sys
import tempfile
from pathlib import Path

from cffi import FFI

NATIVE = Path("native")
# Fused multiply-add would make the bits of a sample depend on the processor.
FLAGS = ["-std=c11", "-O3", "-ffp-contract=off", "-fno-math-errno", "-fvisibility=hidden"]
WARNINGS = ["-Wall", "-Wextra"]


def with_includes(header: Path) -> list[Path]:
    """The header, after the project headers that it includes."""
    names = re.findall(r'^#include "(.+)"', header.read_text("utf-8"), re.MULTILINE)
    included = [Path(os.path.normpath(header.parent / name)) for name in names]
    return list(dict.fromkeys([*(h for name in included for h in with_includes(name)), header]))


def declarations(header: Path) -> str:
    text = header.read_text("utf-8")
    text = re.sub(r"#ifdef __cplusplus.*?#endif", "", text, flags=re.DOTALL)
    return re.sub(r"^#.*$", "", text, flags=re.MULTILINE)


def builder(name: str, strict: bool) -> FFI:
    headers = with_includes(NATIVE / name / "api.h")
    folders = sorted({header.parent for header in headers})
    ffi = FFI()
    ffi.cdef("\n".join(declarations(header) for header in headers))
    ffi.set_source(
        f"bridge._native.{name}",
        f'#include "{name}/api.h"',
        sources=[str(source) for folder in folders for source in sorted(folder.glob("*.c"))],
        depends=[str(header) for folder in folders for header in folder.glob("*.h")],
        include_dirs=[str(NATIVE.resolve())],
        libraries=["m"],
        extra_compile_args=FLAGS + WARNINGS + (["-Werror"] if strict else []),
    )
    return ffi


def rebuild(name: str) -> None:
    with tempfile.TemporaryDirectory(dir="bridge/_native") as scratch:
        Path(scratch, "native").symlink_to(NATIVE.resolve())
        built = Path(builder(name, strict=True).compile(tmpdir=scratch))
        built.replace(f"bridge/_native/{name}.abi3.so")  # the file that pip would write


NAMES = sorted(header.parent.name for header in NATIVE.glob("*/api.h"))
if __name__ == "__main__":
    for wanted in sys.argv[1:] or NAMES:
        rebuild(wanted)
else:
    globals().update({name: builder(name, strict=False) for name in NAMES})
