import csv
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest

from bridge import BridgeError, ExpressionError, Transform
from tests.support import shared

engines = pytest.mark.parametrize("engine", ["python", "native"])


@engines
def test_every_answer_of_omnetpp_holds(engine):
    with shared("reference/transforms.tsv").open(encoding="utf-8") as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    assert len(rows) > 90
    for row in rows:
        if row["value"] == "error":
            with pytest.raises(ExpressionError):
                Transform(row["expression"])
        else:
            value = Transform(row["expression"])(float(row["arrival"]), engine=engine)
            assert value == pytest.approx(float(row["value"]), rel=5e-16, abs=0), row


@engines
@pytest.mark.parametrize(
    ("text", "arrival", "value"),
    [
        ("", 3, 3),
        ("7", 3, 7),
        ("$ARRIVAL * 1s 500ms", 2, 3),
        ("$ARRIVAL * 2 Milliseconds // a comment", 500, 1),
        ("dropUnit(1s + 20ms) + $ARRIVAL", 0.5, 1020.5),
        ("1s + 1ns", 0, 1.000000001),
        ("$ARRIVAL * 1min / 1s", 2, 120),
        ("ms($ARRIVAL)", 250, 0.25),
        ("min($ARRIVAL)", 2, 120),
        ('dropUnit(convertUnit($ARRIVAL * 1s, "ms"))', 2, 2000),
        ("replaceUnit($ARRIVAL * 1s, 'us')", 2, 2e-6),
        ("$ARRIVAL < 0 ? 0 : $ARRIVAL * 1ms", 2, 0.002),
        ("int(ms(max($ARRIVAL * 1s, 300ms)))", 0.4567, 0.456),
        ("$ARRIVAL.fabs().max(0x10)", -20, 20),
        ("select(int($ARRIVAL), 10, 20.5, 30)", 1.5, 20.5),
        ("select(int($ARRIVAL), 10, 20.5, 30)", 3, math.nan),
        ("int($ARRIVAL) >> 1", -3, -2),
        ("~int($ARRIVAL)", 5, -6),
        ("int($ARRIVAL)^3", -3, -27),
        ("1 / -int($ARRIVAL)", 0, math.inf),
        ("7 % int($ARRIVAL)", 0, math.nan),
        ("int($ARRIVAL) * 4", 2.0**62, math.nan),
        ("int($ARRIVAL) % 2", 2.0**60, math.nan),
        ("int($ARRIVAL)", math.inf, math.nan),
        ("max($ARRIVAL, 1)", math.nan, math.nan),
        ("min($ARRIVAL, 1)", math.nan, 1),
        ("log($ARRIVAL)", 0, -math.inf),
    ],
)
def test_values(text, arrival, value, engine):
    expected = pytest.approx(value, rel=5e-16, abs=0, nan_ok=True)
    assert Transform(text)(arrival, engine=engine) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("$ARRIVAL +", "column 11: the expression ends too early"),
        ("$ARRIVAL ** 2", "a power is x^y"),
        ("+$ARRIVAL", "column 1: unexpected '+'"),
        ("$ARRIVAL\0", "column 9: unexpected"),
        ("$ARRIVAL\n+ x", "column 12: unknown name 'x'"),
        ("$arrival", "the only variable is $ARRIVAL"),
        ("true ? $ARRIVAL:$ARRIVAL", "put a space before ':'"),
        ("abs($ARRIVAL)", "use fabs"),
        ("uniform(0, $ARRIVAL)", "not a deterministic numeric function"),
        ("__import__('os')", "not a deterministic numeric function"),
        ("pow($ARRIVAL)", "takes 2 arguments, not 1"),
        ("$ARRIVAL > 0", "a number is needed"),
        ('"1"', "a number is needed"),
        ("$ARRIVAL * 1kB", "'kB' is not a time unit"),
        ("1ms 1s", "from large to small"),
        ("$ARRIVAL * 1s * 1s", "two times cannot be multiplied"),
        ("1 / ($ARRIVAL * 1s)", "do not mix"),
        ("max($ARRIVAL * 1s, 0)", "do not mix"),
        ("sqrt($ARRIVAL * 1s)", "without a unit"),
        ("dropUnit(max($ARRIVAL * 1s, 3ms))", "depends on the branch"),
        ("($ARRIVAL < 0 ? 0 : 1ms) + 1s", "depends on the branch"),
        ("$ARRIVAL * 10^-3", "no negative power"),
        ("$ARRIVAL + 1 % 0", "no integer value"),
        ("$ARRIVAL + 9^9^9", "no integer value"),
        ("1e999", "too large"),
        ("9" * 30, "too large"),
        ("0x" + "f" * 400, "too large"),
        ("select(2, 1, 1)", "between 0 and 1"),
        pytest.param("$ARRIVAL" + "+1" * 10**6, "longer than 4096", id="huge"),
        pytest.param("(" * 2000 + "1" + ")" * 2000, "nested", id="brackets"),
        pytest.param("^".join(["$ARRIVAL"] * 400), "nested", id="powers"),
        pytest.param("select(" * 40 + "int($ARRIVAL)" + ",0,1)" * 40, "too many", id="doubling"),
        (3.5, "give text"),
    ],
)
def test_a_bad_expression_gets_one_line(text, message):
    with pytest.raises(ExpressionError) as refusal:
        Transform(text)
    assert message in str(refusal.value)
    assert str(refusal.value).isprintable() and len(str(refusal.value)) < 400


@engines
def test_the_longest_and_deepest_expressions_run(engine):
    assert Transform("$ARRIVAL" + "+1" * 2044)(1, engine=engine) == 2045
    assert Transform("-" * 4000 + "$ARRIVAL")(2, engine=engine) == 2
    assert Transform("^".join(["$ARRIVAL"] * 64))(1, engine=engine) == 1


@engines
@pytest.mark.parametrize("shape", [(0,), (1,), (63,), (64,), (65,), (7, 100)])
def test_arrays_keep_their_shape_and_are_not_changed(shape, engine):
    values = np.random.default_rng(1).normal(size=shape).T
    before = values.copy()
    result = Transform("$ARRIVAL < 0 ? -$ARRIVAL : 2 * $ARRIVAL")(values, engine=engine)
    np.testing.assert_array_equal(result, np.where(before < 0, -before, 2 * before))
    np.testing.assert_array_equal(values, before)
    assert not np.shares_memory(Transform("$ARRIVAL")(values, engine=engine), values)


def test_a_transform_is_a_value():
    transform = Transform("fabs($ARRIVAL)")
    assert len({transform, Transform(transform), pickle.loads(pickle.dumps(transform))}) == 1
    assert transform != Transform("$ARRIVAL")
    with pytest.raises(BridgeError, match="no engine"):
        transform(1.0, engine="gpu")
    with pytest.raises(ExpressionError, match="numbers only"):
        transform(["one"])


def test_importing_does_not_load_the_parser():
    code = "import sys, bridge.expressions; sys.exit('lark' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
