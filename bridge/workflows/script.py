"""A plan as a POSIX shell script that gives the same files. Every word from a user is quoted."""

from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath
from shlex import quote

from bridge.workflows.steps import NODES, Plan, Step

_OPENING = """\
#!/bin/sh
# A workflow of arrival-bridge. It runs every node, and stops at the first that fails.
# Usage: sh SCRIPT [OUTPUT_FOLDER{inputs}]
set -eu

absolute() {{ case $1 in /*) printf '%s\\n' "$1" ;; *) printf '%s\\n' "$PWD/$1" ;; esac; }}
"""


def _inputs(plan: Plan, variables: Mapping[str, str]) -> Iterator[str]:
    for number, (node, (_, path)) in enumerate(plan.files.items(), 2):
        variable = variables[node]
        yield f"{variable}={quote(str(path))}"
        yield f'{variable}=$(absolute "${{{number}:-${variable}}}")'
        yield f'[ -f "${variable}" ] || {{ echo "${variable}: no such file" >&2; exit 2; }}'


def _links(plan: Plan, variables: Mapping[str, str], words: Mapping[str, str]) -> Iterator[str]:
    """Commands see each input under its node's name, as they do in `arrival-bridge run`."""
    links = [words[name] for name, _ in plan.files.values()]
    folders = [node for node, (name, _) in plan.files.items() if "/" in name]
    removal = [f"rm -f {' '.join(links)}"] + [f"rmdir {' '.join(folders)}"] * bool(folders)
    yield f"trap {quote('; '.join(removal))} EXIT"
    yield "trap 'exit 130' INT TERM"
    if folders:
        yield f"mkdir -p {' '.join(folders)}"
    for node, link in zip(plan.files, links, strict=True):
        yield f'ln -sf "${variables[node]}" {link}'


def _step(step: Step, words: Mapping[str, str]) -> Iterator[str]:
    yield f"\n# {step.name}"
    for command in step.commands:
        line = [] if command.outside else ["arrival-bridge"]
        line += [words.get(word) or quote(word) for word in command.arguments]
        yield " ".join(line) + (f" > {command.stdout}" if command.stdout else "")
    if step.saves:
        name, target = step.saves[0], PurePosixPath("..", step.saves[1])
        is_folder = not PurePosixPath(name).suffix
        if (folder := str(target if is_folder else target.parent)) != "..":
            yield f"mkdir -p {quote(folder)}"
        yield f"cp {f'-R {name}/.' if is_folder else name} {quote(str(target))}"


def shell_script(plan: Plan, default_folder: Path) -> str:
    """Its arguments replace the output folder, and then the file of each input node."""
    variables = {node: f"input_{number}" for number, node in enumerate(plan.files, 1)}
    words = {
        name: f'"{node}/${{{variables[node]}##*/}}"' if "/" in name else name
        for node, (name, _) in plan.files.items()
    }
    lines = [
        _OPENING.format(inputs="".join(f" [FILE_OF_{node}]" for node in plan.files)),
        f"output={quote(str(default_folder))}",
        'output=$(absolute "${1:-$output}")',
        *_inputs(plan, variables),
        f'\nmkdir -p "$output/{NODES}"',
        f'cd "$output/{NODES}"',
        *_links(plan, variables, words),
        *(line for step in plan.steps.values() for line in _step(step, words)),
    ]
    return "\n".join(lines) + "\n"
