import json

import numpy as np
import pytest

from tests import support
from tests.evaluation.series import ar1, mm1n_closed_form, mm1n_found
from tests.in_process import run_command


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    path = tmp_path_factory.mktemp("évaluer") / "queue length.txt"
    np.savetxt(path, mm1n_found(100_000, 9, 0.8, 1), fmt="%d")
    return path


def evaluate(*arguments, run=run_command, **options):
    done = run("evaluate", *arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_json_has_the_mean_and_the_distribution(found):
    result, (ccdf, _) = evaluate(found), mm1n_closed_form(9, 0.8)
    assert abs(result["mean"] - ccdf.sum()) < 4 * result["standard_error"]
    assert result["interval"][0] < result["mean"] < result["interval"][1]
    assert result["batch_means"]["independent"]
    assert result["lre"]["levels"] == list(range(10))
    assert (
        np.abs(result["lre"]["ccdf"] / ccdf - 1) < 4 * np.array(result["lre"]["batch_error"])
    ).all()
    assert any("times too small" in warning for warning in result["warnings"])


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml")])
def test_table_and_plot(found, tmp_path, suffix, start):
    done = run_command("evaluate", found, "--plot", tmp_path / f"plot.{suffix}")
    assert [line.split()[0] for line in done.stdout.splitlines()[-10:]] == list("0123456789")
    assert (tmp_path / f"plot.{suffix}").read_bytes().startswith(start)


def test_a_named_column_of_negative_values_from_stdin():
    values = ar1(5000, 0.5, 1) - 3
    text = "time,level\n" + "".join(f"{i},{value}\n" for i, value in enumerate(values))
    options = "--column", "level", "--levels=-3,-2", "--skip", 1000
    result = evaluate("-", *options, run=support.run_command, input=text)
    assert result["mean"] == pytest.approx(values[1000:].mean())
    assert result["lre"]["ccdf"] == [np.mean(values[1000:] > level) for level in (-3, -2)]


def test_an_error_ends_the_reading_or_is_said_to_be_missed(found):
    assert evaluate(found, "--error", 0.1)["count"] < 50_000
    missed = evaluate(found, "--error", 0.001)
    assert (missed["count"], missed["reached"]) == (100_000, False)


def test_levels_spread_by_an_outlier_are_reported(tmp_path):
    def spread(values):
        np.savetxt(tmp_path / "values.txt", values)
        warnings = evaluate(tmp_path / "values.txt")["warnings"]
        return any("--levels" in warning for warning in warnings)

    noise = ar1(3000, 0.5, 1)
    assert spread([*np.exp(noise), 1e6])
    assert not spread(np.maximum(noise - 1, 0))


def test_a_constant_has_no_error_of_zero(tmp_path):
    (tmp_path / "zeros.txt").write_text("0\n" * 2000)
    result = evaluate(tmp_path / "zeros.txt", "--plot", tmp_path / "plot.png")
    assert (result["mean"], result["standard_error"], result["interval"]) == (0, None, None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--error", "5"], "write 5% as 0.05"),
        (["--levels", "1;2"], "between commas"),
        (["--tail", "7"], "try 0.001"),
        (["--confidence", "95"], "try 0.95"),
        (["--skip", "99999"], "too few"),
        (["--plot", "plot.doc"], ".png"),
    ],
)
def test_bad_options(found, arguments, message):
    done = run_command("evaluate", found, *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr.splitlines()[-1]
