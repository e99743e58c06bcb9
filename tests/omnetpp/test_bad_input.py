"""A run that cannot go on stops with one line, and with Python's line where Python has one."""

import pytest

import bridge
from tests.omnetpp.harness import simulate

QUEUE = "network = Example1\nsim-time-limit = 100s\n**.serviceTime = 1ms\n"
MODEL = '**.model = xmldoc("model.xml")\n'
MAP = "<map>\n<states>2</states>\n<d0>{}</d0>\n<d1>{}</d1>\n</map>"
ARTA = (
    "<arta><dist><expodist><mean>1</mean></expodist></dist>\n<arima><arcount>1</arcount>"
    "<ar>1.5</ar><macount>0</macount><ma/><d>0</d><variance>1</variance><mean>0</mean></arima></arta>"
)


def errors_of(folder, variable, values):
    """The error of each value of one parameter, from the runs of a single process."""
    # Between the braces of an iteration, $ARRIVAL would be taken for an iteration variable.
    choice = f"select(${{0..{len(values) - 1}}}, {', '.join(values)})"
    ini = f"{QUEUE}{variable} = {choice}\ncmdenv-stop-batch-on-error = false"
    result = simulate(folder, ini, check=False)
    runs = result.output.split("Preparing for running")[1:]
    assert result.returncode == 1 and len(runs) == len(values), result.output
    return [next(line for line in run.splitlines() if "<!> Error" in line) for run in runs]


def refusal_of(function, argument):
    with pytest.raises(bridge.BridgeError) as refusal:
        function(argument)
    return str(refusal.value)


def test_a_malformed_model_reads_as_in_python(tmp_path):
    texts = {
        "shape": MAP.format("-1 0 0", "1 0 0 1"),
        "row": MAP.format("-1 0.5 0 -1", "0.1 0.1 1 0"),
        "rate": MAP.format("-1 -1 0 -1", "1 1 1 0"),
        "reducible": MAP.format("-1 0 0 -1", "1 0 0 1"),
        "nan": MAP.format("nan 0 0 -1", "0 1 1 0"),
        "base": ARTA,
        "tag": "<profido>\n\n<mop/></profido>",
    }
    for name, text in texts.items():
        (tmp_path / f"{name}.xml").write_text(text)
    errors = errors_of(tmp_path, "**.model", [f'xmldoc("{name}.xml")' for name in texts])
    for name, error in zip(texts, errors, strict=True):
        assert refusal_of(bridge.load, tmp_path / f"{name}.xml") in error


def test_a_bad_trace_reads_as_in_python(tmp_path):
    texts = {"empty": "", "negative": "0.5\n0.1\n-0.2\n0.3\n", "words": "0.5\n0.1\nsoon\n0.3\n"}
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    names = [*texts, "absent"]
    errors = errors_of(tmp_path, "**.trace", [f'"{name}"' for name in names])
    for name, error in zip(names, errors, strict=True):
        assert refusal_of(bridge.read_trace, tmp_path / name) in error


def test_a_bad_transform_reads_as_in_python(tmp_path, model):
    texts = ["$ARRIVAL +", "abs($ARRIVAL)", "$ARRIVAL % 2", "$ARRIVAL + 1ms", "$ARRIVAL > 0", "x"]
    texts += ["$ARRIVAL * 1kB", "1" + "+1" * 3000]
    errors = errors_of(tmp_path, f"{MODEL}**.transform", [f'"{text}"' for text in texts])
    for text, error in zip(texts, errors, strict=True):
        assert refusal_of(bridge.Transform, text) in error


def test_a_bad_transform_is_explained_without_python(tmp_path, model, library):
    ini = f'{QUEUE}{MODEL}**.library = "lib"\n**.transform = "$ARRIVAL +"'
    absent = {"ARRIVAL_BRIDGE_PYTHON": str(tmp_path / "absent")}
    error = simulate(tmp_path, ini, check=False, env=absent).error
    assert 'transform "$ARRIVAL +": syntax error' in error


def test_a_negative_or_non_finite_gap_names_the_module_and_a_transform(tmp_path, model):
    texts = ['"$ARRIVAL - 0.1"', '"$ARRIVAL / 0"', '"sqrt(-$ARRIVAL)"']
    errors = errors_of(tmp_path, f"{MODEL}**.transform", texts)
    for cause, error in zip(["cannot be negative", "is inf", "nan"], errors, strict=True):
        assert "Example1.arrivalProcess: sample" in error and "use a transform" in error
        assert cause in error


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("", "none of model, trace and process is given"),
        (f'{MODEL}**.trace = "trace.txt"', "more than one of model, trace and process"),
        (f"{MODEL}**.limit = -1", "limit is -1; give 0 or more"),
        (f"{MODEL}**.seed = -1", "seed is -1"),
        (f"{MODEL}**.stopTime = -1s", "stopTime is -1s"),
        (f"{MODEL}**.startTime = -1s", "startTime is -1s"),
        (f"{MODEL}**.buffer = 2.5", "buffer is 2.5; give a whole number"),
        (f'{MODEL}**.library = "absent"', "absent: cannot be loaded"),
        (f'{MODEL}**.library = "lib"\n**.endpoint = "ipc://x"', "both given"),
    ],
)
def test_bad_parameters(tmp_path, model, lines, message):
    assert message in simulate(tmp_path, QUEUE + lines, check=False).error
