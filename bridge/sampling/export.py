"""Models as a C library that needs libm alone: the kernel's sources and the models' plans."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np

from bridge.errors import BuildError
from bridge.files import PathLike, whole_folder
from bridge.models import Model
from bridge.resources import source_folder
from bridge.sampling.compilers import c_string, find_compiler, words_of
from bridge.sampling.plans import C_TYPES, plan_of

LIBRARY = "libarrivals.so"
_BANNER = "/* Written by arrival-bridge export"
# As for the extension (native/extensions.py) and in the CMake file, so that all give the same bits.
FLAGS = ["-std=c11", "-O3", "-ffp-contract=off", "-fno-math-errno", "-fPIC", "-Wall", "-Wextra"]


def export(models: Mapping[str, Model], folder: PathLike) -> Path:
    """Writes libarrivals.so, arrivals.h, the sources and a CMake file; returns the library's path.

    `ab_model_find` knows each model by its key.
    """
    _check_names(models)
    compiler = find_compiler("C")
    with whole_folder(folder) as draft:
        write_sources(models, draft)
        _check_room(draft, Path(folder))
        _compile(compiler, sorted(draft.glob("*.c")), draft / LIBRARY)
    return Path(folder) / LIBRARY


def _check_names(models: Mapping[str, Model]) -> None:
    if not (isinstance(models, Mapping) and models):
        raise BuildError('export needs one or more models by name, such as {"web": model}')
    for name, model in models.items():
        if not (isinstance(name, str) and name and "\0" not in name):
            raise BuildError(f"{name!r} cannot name a model in C; give it another name")
        if not isinstance(model, Model):
            raise BuildError(f"{name}: a {type(model).__name__} is not a model; see bridge.load")


def _check_room(draft: Path, folder: Path) -> None:
    """An earlier export is replaced, but not a project's own CMakeLists.txt or api.h."""
    with suppress(OSError), (folder / "models.c").open("rb") as earlier:
        if earlier.read(len(_BANNER)) == _BANNER.encode():
            return
    for source in sorted(draft.iterdir()):
        if (folder / source.name).exists():
            raise BuildError(
                f"{folder / source.name}: is not from an export, and would be overwritten; "
                "export to a folder of its own"
            )


def write_sources(models: Mapping[str, Model], folder: Path) -> None:
    kernel = source_folder("native") / "kernel"
    for source in [*kernel.glob("*.[ch]"), kernel / "CMakeLists.txt"]:
        shutil.copyfile(source, folder / source.name)
    with (folder / "models.c").open("w", encoding="ascii") as file:
        file.write(f"{_BANNER}; plan.h explains the fields. */\n")
        file.write('#include "stream.h"\n\n#include <math.h>\n')
        for number, (name, model) in enumerate(models.items()):
            file.writelines(_definition(f"model{number}", name, model))
        listed = "".join(f"&model{number}, " for number in range(len(models)))
        file.write(f"\nconst ab_model *const ab_catalogue[] = {{{listed}NULL}};\n")


def _literal(value: float) -> str:
    if not isinstance(value, float):
        return f"{int(value)}u"
    return {"inf": "INFINITY", "-inf": "-INFINITY", "nan": "NAN"}.get(value.hex(), value.hex())


def _definition(symbol: str, name: str, model: Model) -> Iterator[str]:
    fields = {"name": c_string(name)}
    for field, value in plan_of(model).items():
        if not isinstance(value, np.ndarray):
            fields[field] = _literal(value)
        elif value.size:
            fields[field] = f"{symbol}_{field}"
            yield f"\nstatic _Alignas(64) const {C_TYPES[value.dtype]} {fields[field]}[] = {{\n"
            words, width = list(map(_literal, value.ravel().tolist())), 32 // value.itemsize
            for start in range(0, len(words), width):
                yield "    " + ", ".join(words[start : start + width]) + ",\n"
            yield "};\n"
    yield f"\nstatic const ab_model {symbol} = {{\n"
    yield from (f"    .{field} = {text},\n" for field, text in fields.items())
    yield "};\n"


def _compile(compiler: list[str], sources: list[Path], library: Path) -> None:
    command = [*compiler, *FLAGS, *words_of("CFLAGS")]

    def run(*arguments: str | Path) -> None:
        done = subprocess.run(
            [*command, *arguments], capture_output=True, text=True, errors="replace"
        )
        if done.returncode:
            lines = done.stderr.strip().splitlines() or [f"exit status {done.returncode}"]
            cause = next((line for line in lines if "error" in line), lines[-1]).strip()
            raise BuildError(f"{compiler[0]} failed ({cause}); name a C11 compiler in CC")

    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(os.cpu_count()) as pool:
        objects = [Path(scratch, source.stem + ".o") for source in sources]
        list(pool.map(lambda source, target: run("-c", source, "-o", target), sources, objects))
        run("-shared", *objects, "-o", library, "-lm")
