"""Runs the benchmarks one after another, each in its own process, and prints method and rows."""

import ast
import platform
import subprocess
import sys
from pathlib import Path

from bridge.sampling.native import vector_path

FOLDER = Path(__file__).parent
NAMES = sorted(path.stem.removeprefix("bench_") for path in FOLDER.glob("bench_*.py"))

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"there is no benchmark {unknown.pop()}; choose from {', '.join(NAMES)}")
print(f"{platform.machine()}, vector path {vector_path()}, Python {platform.python_version()}")
failed = []
for name in sys.argv[1:] or NAMES:
    method = ast.get_docstring(ast.parse((FOLDER / f"bench_{name}.py").read_text("utf-8")))
    print(f"\n## {name}\n\n{method}\n", flush=True)
    if subprocess.run([sys.executable, "-m", f"benchmarks.bench_{name}"]).returncode:
        failed.append(name)
sys.exit(f"failed: {', '.join(failed)}" if failed else 0)
