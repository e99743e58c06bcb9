"""Random expressions, set beside OMNeT++'s own evaluator."""

import random

import numpy as np
import pytest

from bridge import ExpressionError, Transform
from bridge.expressions.machine import OPERATIONS
from tests.omnetpp.harness import simulate

ARRIVALS = [0.25, -1.5, 3.0, 0.0, 4.75]
# Each type's forms. Operands get no brackets of their own, so that precedence is tested too, and
# many expressions come out with a type error.
FORMS = {
    "real": "{real} + {real}; {real} - {int}; {real} * {real}; {int} / {real}; {real} ^ {int}; "
    "-{real}; ({real}); {bool} ? {real} : {real}; ({real} <=> {real}); {time} / {time}; "
    "fabs({real}); floor({real}); ceil({real}); sqrt({real}); exp({real}); log({real}); "
    "log10({real}); sin({real}); cos({real}); tan({real}); asin({real}); acos({real}); "
    "atan({real}); atan2({real}, {real}); hypot({real}, {int}); pow({real}, {real}); "
    "fmod({real}, {real}); min({real}, {real}); ({real}).max({real}); double({bool}); "
    "dropUnit({time}); select(int({bool}), {real}, {real})",
    # OMNeT++ dies of a remainder by zero, so divisors are fixed.
    "int": "{int} + {int}; {int} - {int}; {int} * {int}; ({int} % 7); ({int} % -3); {int} ^ 2; "
    "{int} & {int}; {int} | {int}; {int} # {int}; {int} << 2; {int} >> 1; ~{int}; -{int}; "
    "({int}); int({real}); int({bool}); max({int}, {int}); {bool} ? {int} : {int}",
    "bool": "{real} < {real}; {real} <= {int}; {real} > {real}; {int} >= {int}; {int} == {int}; "
    "{real} != {real}; {time} < {time}; {bool} && {bool}; {bool} || {bool}; {bool} ## {bool}; "
    "{bool} == {bool}; !({bool}); ({bool}); bool({real})",
    "time": "{real} * {time}; {time} / {real}; {time} + {time}; {time} - {time}; -{time}; "
    "({time}); fabs({time}); fmod({time}, 371.3ms); max({time}, {time}); {bool} ? {time} : {time}; "
    'ms({real}); s({time}); int({time}); replaceUnit({time}, "min")',
}
LEAVES = {
    "real": ["$ARRIVAL", "$ARRIVAL", "$ARRIVAL", "0.5", "2.0", ".25", "1e1"],
    "int": ["int($ARRIVAL)", "int($ARRIVAL)", "1", "2", "5", "0x3", "04"],
    "bool": ["$ARRIVAL > 0", "$ARRIVAL < 1", "true", "false"],
    "time": ["$ARRIVAL * 1s", "$ARRIVAL * 1ms", "2s", "30ms", "1.7ms", "1min 3s"],
}


class Writer:
    def __init__(self, rng, depth):
        self.rng, self.depth = rng, depth

    def __getitem__(self, kind):
        if self.depth == 0 or self.rng.random() < 0.2:
            return self.rng.choice(LEAVES[kind])
        return self.rng.choice(FORMS[kind].split("; ")).format_map(Writer(self.rng, self.depth - 1))


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    """(text, its Transform or its refusal, OMNeT++'s values, where OMNeT++ gave none)"""
    folder, writer = tmp_path_factory.mktemp("evaluator"), Writer(random.Random(1), 3)
    texts = [writer[kind] for kind in ("real", "real", "int", "time") for _ in range(1000)]
    (folder / "expressions.txt").write_text("\n".join(texts))
    ini = f'network = Evaluator\n*.arrivals = "{" ".join(map(str, ARRIVALS))}"'
    simulate(folder, ini, with_probes=True)
    rows = []
    for text, line in zip(texts, (folder / "answers.txt").read_text().splitlines(), strict=True):
        words = np.array(line.split())
        values = np.where(words == "error", "nan", words).astype(float)
        try:
            rows.append((text, Transform(text), values, words == "error"))
        except ExpressionError as refusal:
            rows.append((text, str(refusal), values, words == "error"))
    return rows


@pytest.mark.parametrize("engine", ["python", "native"])
def test_values_are_those_of_omnetpp(answers, engine):
    accepted = [row for row in answers if isinstance(row[1], Transform)]
    assert len(accepted) > 3000
    for text, transform, values, failed in accepted:
        ours = transform(ARRIVALS, engine=engine)
        # A shift past 63 bits wraps around in OMNeT++, and is NaN here.
        kept = ~failed & ~(np.isnan(ours) & ("<<" in text or ">>" in text))
        np.testing.assert_allclose(ours[kept], values[kept], rtol=1e-9, atol=1e-13, err_msg=text)
    used = {step.name for _, transform, *_ in accepted for step in transform._code}
    assert used == set(OPERATIONS)


def test_what_is_refused_fails_in_omnetpp_too(answers):
    """But for the documented cases: a branch never taken, a unit by branch, an overflow."""
    refused = [row for row in answers if isinstance(row[1], str)]
    assert len(refused) > 100
    for text, refusal, values, failed in refused:
        has_branch = any(sign in text for sign in ("?", "&&", "||"))
        documented = has_branch or "on the branch" in refusal or "overflow" in refusal
        # OMNeT++ lets NaN pass for any unit.
        assert documented or (failed | np.isnan(values)).any(), text


def test_what_is_accepted_has_no_type_error_in_omnetpp(answers):
    """OMNeT++ may stop for a value, such as int(nan), but then it is an integer's fault."""
    for text, transform, _, failed in answers:
        if isinstance(transform, Transform) and failed.any():
            assert {"integer", "integer_power", "shift"} & {s.name for s in transform._code}, text
            assert not failed.all() or np.isnan(transform(ARRIVALS)).any() or "?" in text, text
