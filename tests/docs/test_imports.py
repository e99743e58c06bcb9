"""No modules of the package import one another in a circle, not even late or for types alone."""

import ast
import graphlib

import pytest

from tests.support import ROOT


def import_graph(root, package):
    """For each module, the package's modules that it names in any import statement."""
    paths = {
        ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): path
        for path in (root / package).rglob("*.py")
    }

    def imported(path):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                above = path.relative_to(root).parts[: -node.level] if node.level else ()
                home = ".".join(filter(None, [*above, node.module]))
                names = (f"{home}.{alias.name}" for alias in node.names)
                yield from (name if name in paths else home for name in names)

    return {name: set(imported(path)) & set(paths) for name, path in paths.items()}


def circle_in(graph):
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return []


def test_the_package_has_no_import_circle():
    graph = import_graph(ROOT, "bridge")
    assert "bridge.models.model" in graph["bridge.models.distribution"]
    assert circle_in(graph) == []


@pytest.mark.parametrize(
    "back",
    ["def f():\n    import p.a", "if TYPE_CHECKING:\n    from p.a import A", "from . import a"],
)
def test_a_hidden_circle_is_found(back, tmp_path):
    (tmp_path / "p").mkdir()
    (tmp_path / "p/a.py").write_text("from p import b")
    (tmp_path / "p/b.py").write_text(back)
    assert set(circle_in(import_graph(tmp_path, "p"))) == {"p.a", "p.b"}
