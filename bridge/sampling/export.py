"""Models as a C library that needs libm alone: the kernel's sources and the models' plans."""

import os
import shutil
import subprocess
import tempfile
import zlib
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np

from bridge.errors import BuildError, ModelError
from bridge.files import PathLike, whole_folder
from bridge.models import Model
from bridge.resources import source_folder
from bridge.sampling.compilers import c_string, find_compiler, target_system, words_of
from bridge.sampling.plans import C_TYPES, Plan, plan_of

LIBRARIES = {"unix": "libarrivals.so", "macos": "libarrivals.dylib", "windows": "libarrivals.dll"}
LIBRARY = LIBRARIES[target_system()]
_BANNER = "/* Written by arrival-bridge export"
# As for the extension (native/extensions.py) and in the CMake file, so that all give the same bits.
FLAGS = ["-std=c11", "-O3", "-ffp-contract=off", "-fno-math-errno", "-fPIC", "-Wall", "-Wextra"]
_LINK_FLAGS = {
    "unix": ["-shared", "-lm"],
    "macos": ["-dynamiclib", f"-Wl,-install_name,@rpath/{LIBRARIES['macos']}"],
    "windows": ["-shared"],
}
# GCC for Windows needs these before it may use AVX; native/kernel/stream.h says why.
_UNALIGNED_MOVES = ["-Wa,-muse-unaligned-vector-move", "-DAB_UNALIGNED_MOVES"]


def export(
    models: Mapping[str, Model], folder: PathLike, *, digests: Mapping[str, int] | None = None
) -> Path:
    """Writes the library, arrivals.h, the sources and a CMake file; returns the library's path.

    The library is libarrivals.so, or .dylib or .dll if the compiler builds for macOS or Windows.
    `ab_model_find` knows each model by its key. `digests` has the `file_digest` of each model that
    was read from a file, so that a simulator can tell when that file has changed since.
    """
    _check_models(models)
    compiler = [*find_compiler("C"), *FLAGS, *words_of("CFLAGS")]
    system = target_system(compiler)
    with whole_folder(folder) as draft:
        write_sources(models, draft, digests)
        _check_room(draft, Path(folder))
        _compile(compiler, sorted(draft.glob("*.c")), draft / LIBRARIES[system], system)
    return Path(folder) / LIBRARIES[system]


def file_digest(content: bytes) -> int:
    """What `ab_model_digest` gives for a model file with these bytes."""
    return len(content) << 32 | zlib.crc32(content)


def _check_models(models: Mapping[str, Model]) -> None:
    if not (isinstance(models, Mapping) and models):
        raise BuildError('export needs one or more models by name, such as {"web": model}')
    for name, model in models.items():
        if not (isinstance(name, str) and name and "\0" not in name):
            raise BuildError(f"{name!r} cannot name a model in C; give it another name")
        if not isinstance(model, Model):
            raise BuildError(f"{name}: a {type(model).__name__} is not a model; see bridge.load")
        if model.has_sizes:
            try:
                model.arrivals(2**16)  # Python checks what a size transform gives, and C does not
            except ModelError as error:
                raise BuildError(f"{name}: {error}") from error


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


def write_sources(
    models: Mapping[str, Model], folder: Path, digests: Mapping[str, int] | None = None
) -> None:
    kernel = source_folder("native") / "kernel"
    for source in kernel.glob("*.[ch]"):
        shutil.copyfile(source, folder / source.name)
    names = "\n    ".join(sorted(source.name for source in kernel.glob("*.c")))
    recipe = (kernel / "CMakeLists.txt").read_text("utf-8").replace("@SOURCES@", names)
    (folder / "CMakeLists.txt").write_text(recipe, "utf-8")
    defined: dict[int, str] = {}
    with (folder / "models.c").open("w", encoding="ascii") as file:
        file.write(f"{_BANNER}; plan.h explains the fields. */\n")
        file.write('#include "stream.h"\n\n#include <math.h>\n')
        for number, (name, model) in enumerate(models.items()):
            plan = plan_of(model) | {"name": name, "digest": (digests or {}).get(name, 0)}
            file.writelines(_definition(f"model{number}", plan, defined))
        listed = "".join(f"&model{number}, " for number in range(len(models)))
        file.write(f"\nconst ab_model *const ab_catalogue[] = {{{listed}NULL}};\n")


def _literal(value: float) -> str:
    if not isinstance(value, float):
        return f"{int(value)}u"
    return {"inf": "INFINITY", "-inf": "-INFINITY", "nan": "NAN"}.get(value.hex(), value.hex())


def _definition(symbol: str, plan: Plan, defined: dict[int, str]) -> Iterator[str]:
    """`defined` has the symbols of the child plans written so far, so that each is written once."""
    fields = {}
    for field, value in plan.items():
        if isinstance(value, str):
            fields[field] = c_string(value)
        elif isinstance(value, list):
            for child in value:
                if id(child) not in defined:
                    defined[id(child)] = f"part{len(defined)}"
                    yield from _definition(defined[id(child)], child, defined)
            fields[field] = f"{symbol}_{field}"
            listed = "".join(f"&{defined[id(child)]}, " for child in value)
            yield f"\nstatic const ab_model *const {fields[field]}[] = {{{listed}NULL}};\n"
        elif not isinstance(value, np.ndarray):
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


def _compile(compiler: list[str], sources: list[Path], library: Path, system: str) -> None:
    def run(*arguments: str | Path) -> None:
        done = subprocess.run(
            [*compiler, *arguments], capture_output=True, text=True, errors="replace"
        )
        if done.returncode:
            lines = done.stderr.strip().splitlines() or [f"exit status {done.returncode}"]
            cause = next((line for line in lines if "error" in line), lines[-1]).strip()
            raise BuildError(f"{compiler[0]} failed ({cause}); name a C11 compiler in CC")

    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(os.cpu_count()) as pool:
        flags = ["-c"]
        if system == "windows":
            with suppress(BuildError):
                run("-c", *_UNALIGNED_MOVES, "-xc", os.devnull, "-o", Path(scratch, "probe"))
                flags += _UNALIGNED_MOVES
        objects = [Path(scratch, source.stem + ".o") for source in sources]
        list(pool.map(lambda source, target: run(*flags, source, "-o", target), sources, objects))
        run(*objects, "-o", library, *_LINK_FLAGS[system])
