"""Small traces and workflows for the tests of `run` and of the workbench."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np

import bridge
from bridge.cli.descriptions import node_types
from bridge.workflows.runner import Run
from bridge.workflows.steps import Plan
from bridge.workflows.toml_file import TomlFile
from bridge.workflows.workflow import Workflow
from tests.support import ROOT

EXAMPLES = ROOT / "examples/workflows"
TRACE_NODE = '[trace]\ntype = "trace"\nfile = "trace.txt"\n'


def write_trace(path, count=400, seed=1):
    gaps = bridge.load(ROOT / "examples/models/map.xml").sample(count, seed=seed)
    np.savetxt(path, gaps)
    return gaps


def quick_thesis():
    """The thesis's workflow, with low orders and short queue simulations."""
    text = (EXAMPLES / "thesis.toml").read_text()
    text = re.sub(r"order = \d", "order = 2", text).replace("lags = 30", "lags = 3")
    text = text.replace('family = "arta"', 'family = "arta"\norder = [1, 0]')
    text = text.replace('family = "chep"', 'family = "chep"\norder = [2, 1, 0]')
    return text.replace('type = "fit"', 'type = "fit"\narrivals = 2000')


def planned(folder, text, tools=None, **options):
    (folder / "w.toml").write_text(text)
    workflow = Workflow(TomlFile(folder / "w.toml"), node_types(tools))
    return Plan(workflow, folder / "out", **options).checked()


def states(plan, **options):
    return {name: status.state for name, status in Run(plan, 2, **options).finish().items()}


def run_script(script, *arguments, cwd):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(["sh", script, *arguments], cwd=cwd, env=os.environ | {"PATH": path}, check=True)


def contents(folder):
    """Every file but the records of what ran."""
    files = (path for path in folder.rglob("*") if path.is_file() and ".records" not in path.parts)
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}
