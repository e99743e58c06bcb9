"""No option of any command loses a value when it is repeated."""

import pytest
import typer

from bridge.cli.main import application
from bridge.errors import BridgeError
from tests import support
from tests.in_process import run_command


def options(command=None, words=()):
    command = command or typer.main.get_command(application())
    for name, inner in getattr(command, "commands", {}).items():
        yield from options(inner, (*words, name))
    for option in command.params:
        if option.param_type_name == "option" and not option.is_flag:
            yield words, command, option


def test_each_option_keeps_all_its_values_or_is_refused():
    checked = 0
    for words, command, option in options():
        one, two = ["1"] * option.nargs, ["2"] * option.nargs
        arguments = [option.opts[0], *one, option.opts[-1], *two]
        if option.multiple:
            context = command.make_context(words[-1], arguments, resilient_parsing=True)
            assert len(context.params[option.name]) == 2, (words, option.name)
        else:
            with pytest.raises(BridgeError, match="is given more than once"):
                command.make_context(words[-1], arguments)
        checked += 1
    assert checked > 100


def test_the_refusal_names_the_values_and_the_same_value_twice_passes():
    sample = ("sample", support.ROOT / "examples/models/map.xml", "-n", 2, "--seed", 1)
    refused = run_command(*sample, "--seed=2")
    assert (refused.returncode, refused.stdout) == (2, "")
    assert refused.stderr.startswith("--seed is given more than once, as 1 and 2")
    assert len(support.run_command(*sample, "--seed", 1).stdout.split()) == 2
