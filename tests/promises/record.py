"""Records what is promised: `python -m tests.promises.record`.

It adds new models, names, parameters and flags to the records, and stops rather than break an
entry. To withdraw a promise on purpose, delete its line first.
"""

import inspect
import json
import sys
from importlib import import_module
from pathlib import Path

import typer

import bridge
from bridge.cli.main import application

HERE = Path(__file__).parent
MODULES = ["bridge", "bridge.server", "bridge.analysis.queues"]
STREAMS = [(1, 0), (2**64 - 1, 2**63 + 5)]
PLACES = [0, 1, 2, 3, 2999]

# What one layer offers to the next. These may change.
INNER = {
    "at_gaussian", "at_tails", "before_rounding", "both_tails", "branches", "cache", "corners",
    "covariance", "expansion", "expect", "filter", "gaussian_knots", "integrate", "is_standard",
    "lattice", "reachable", "skips_hidden_steps", "sojourns", "tails", "thresholds",
    "topological_order", "unit_filter",
}  # fmt: skip


def recorded(name):
    path = HERE / f"{name}.json"
    return json.loads(path.read_text("utf-8")) if path.exists() else {}


def samples(name, engine):
    model = bridge.load(HERE / "models" / f"{name}.xml")
    rows = (model.sample(PLACES[-1] + 1, *key, engine=engine) for key in STREAMS)
    return [row[[p for p in PLACES if p < len(row)]].tolist() for row in rows]


def parameters(thing):
    """As in a signature: "x" is required, "x=" is optional, and those after "*" need their name."""
    try:
        signature = inspect.signature(thing)
    except (TypeError, ValueError):
        return []
    words = []
    for name, each in signature.parameters.items():
        if each.kind in (each.VAR_POSITIONAL, each.KEYWORD_ONLY) and "*" not in words:
            words.append("*")
        if each.kind is each.VAR_KEYWORD:
            words.append("**")
        elif name != "self" and each.kind is not each.VAR_POSITIONAL:
            words.append(name + "=" * (each.default is not each.empty))
    return words


def members(kind):
    """A class's own names, and those from bases that are not public themselves."""
    public = [base for base in kind.__mro__[1:] if base.__name__ in bridge.__all__]
    ours = [base for base in kind.__mro__ if base.__module__.startswith("bridge")]
    names = {name for base in ours for name in [*vars(base), *inspect.get_annotations(base)]}
    return sorted(
        name
        for name in names - INNER
        if not name.startswith("_") and not any(hasattr(base, name) for base in public)
    )


def python_names():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            thing = getattr(module, name)
            yield f"{module.__name__}.{name}", parameters(thing)
            for member in members(thing) if isinstance(thing, type) else []:
                yield f"{module.__name__}.{name}.{member}", parameters(getattr(thing, member, None))


def command_flags(command=None, words="arrival-bridge"):
    """Arguments by their place, then flags, in the notation of `parameters`."""
    command = command or typer.main.get_command(application())
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    flags = [
        flag + "=" * (not each.required)
        for each in command.params
        if each not in arguments
        for flag in [*each.opts, *each.secondary_opts]
    ]
    places = [f"{place}" + "=" * (not each.required) for place, each in enumerate(arguments, 1)]
    yield words, [*places, "*", *flags]
    for name, inner in getattr(command, "commands", {}).items():
        yield from command_flags(inner, f"{words} {name}")


def interface():
    return dict([*python_names(), *command_flags()])


def still_serves(old, new):
    """Whether every call that the old parameters allowed works with the new ones."""

    def by_place(words):
        return [w.rstrip("=") for w in words[: [*words, "*"].index("*")] if w != "**"]

    def required(words):
        return {word for word in words if word[-1] not in "=*"}

    names = {word.rstrip("=") for word in old} - {"*"}
    return (
        by_place(new)[: len(by_place(old))] == by_place(old)
        and names <= {word.rstrip("=") for word in new}
        and required(new) <= required(old)
    )


def broken(old, new):
    return [name for name in old if name not in new or not still_serves(old[name], new[name])]


def write(name, entries):
    lines = (f"{json.dumps(key)}: {json.dumps(entries[key])}" for key in sorted(entries))
    (HERE / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


if __name__ == "__main__":
    if faults := broken(recorded("interface"), interface()):
        sys.exit(f"these would break a promise: {', '.join(faults)}")
    write("interface", interface())
    known = recorded("samples")
    fresh = [path.stem for path in (HERE / "models").glob("*.xml") if path.stem not in known]
    write("samples", known | {name: samples(name, "python") for name in fresh})
