"""Sizes and clocks through the server and both clients, against Python's own streams."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import bridge
from tests.server.harness import CYCLE, FORMAT_2, GAPS, MODEL, MODELS, SIZED, rows_of

TRANSFORMS = {"transform": "$ARRIVAL / 4", "size_transform": "max($ARRIVAL - 100, 1)"}


def test_every_way_gives_pythons_pairs(draw, folder, way):
    # The private server's 65th source and those after it run in the client.
    given = {"model": folder / "sized.xml", "seed": 3, "sources": 70, "n": 2000, **TRANSFORMS}
    drawn = draw(sizes=1, **given, **way).reshape(2000, 70, 2)
    for stream in range(70):
        expected = rows_of(SIZED, 2000, seed=3, stream=stream, **TRANSFORMS)
        assert_array_equal(drawn[:, stream], expected)


@pytest.mark.parametrize("name", ["bursts", "once", *FORMAT_2])
def test_every_type_by_every_way(draw, client, folder, endpoint, library, name):
    model, file, n = (MODELS | FORMAT_2)[name], folder / f"{name}.xml", 1500
    options = {"seed": 5, "stream": 6, "start": 12345.678}
    expected = rows_of(model, n, **options)
    # Beside so many others, a source of the private server runs in the adapter. Its stream is
    # closed between blocks, and after 1,024 samples parked.
    for way in ({"endpoint": endpoint}, {"library": library}, {"idle": 2100}):
        drawn = draw(model=file, sizes=int(model.has_sizes), n=n, **options, **way)
        assert_array_equal(drawn, expected.ravel())
    remote = client.stream(file, **options)
    assert_array_equal(remote.take_sized(n) if model.has_sizes else [remote.take(n)], expected.T)


def test_a_clock_starts_where_it_is_told(draw, client, folder, way):
    expected = CYCLE.arrivals(3000, start=7.5).gaps
    assert expected[0] > 2.5  # the rate is zero from 5 to 10
    assert_array_equal(draw(model=folder / "cycle.xml", start=7.5, n=3000, **way), expected)
    assert_array_equal(client.stream(CYCLE, start=7.5).take(3000), expected)


def test_gaps_alone_are_the_same_gaps(draw, folder, endpoint, library):
    for way in ({"endpoint": endpoint}, {"library": library}):
        assert_array_equal(draw(model=folder / "sized.xml", n=999, **way), SIZED.sample(999))


def test_a_stream_with_sizes_ends_within_a_block(draw, client, folder, endpoint, library):
    expected = np.column_stack([GAPS[:320], np.arange(320)])
    for way in ({"endpoint": endpoint}, {"library": library}):
        drawn = draw(model=folder / "once.xml", sizes=1, n=999, **way)
        assert_array_equal(drawn, expected.ravel())
    assert_array_equal(client.stream(MODELS["once"]).take_sized(999), expected.T)


def test_a_trace_pairs_each_size_with_the_gap_that_ends_at_it(draw, tmp_path):
    trace = tmp_path / "trace.csv"
    trace.write_text("time,size\n10.0,1500\n10.5,64\n10.5,100\n12.5,576\n")
    drawn = draw(trace=trace, sizes=1, size_transform="2 * $ARRIVAL")
    assert list(drawn) == [0.5, 128, 0, 200, 2, 1152]


def test_the_python_client_mixes_gaps_and_pairs(client):
    expected = rows_of(SIZED, 300_020, seed=2, **TRANSFORMS)
    stream = client.stream(SIZED, seed=2, **TRANSFORMS)
    assert stream.size_kind == "frame"
    assert_array_equal(stream.take(10), expected[:10, 0])
    assert_array_equal(stream.take_sized(300_000), expected[10:-10].T)
    assert_array_equal(stream.take(10), expected[-10:, 0])


def test_a_function_with_sizes(draw, client, endpoint):
    gaps, sizes = [0.5, *range(1000)], [40, *range(100, 1100)]
    stream = client.named("packets", size_transform="$ARRIVAL + 1")
    assert stream.size_kind == "ip"
    assert_array_equal(stream.take_sized(2000), [gaps, np.add(sizes, 1)])
    assert_array_equal(client.named("packets").take(2000), gaps)
    drawn = draw(process="packets", endpoint=endpoint, sizes=1, n=2000)
    assert_array_equal(drawn.reshape(-1, 2).T, [gaps, sizes])
    with pytest.raises(bridge.ModelError, match="2 gaps with 1 sizes"):
        client.named("uneven").take(1)
    with pytest.raises(bridge.ModelError, match=r'write @sized\("payload"\)'):
        bridge.server.sized(lambda rng: [])


def test_asking_for_sizes_that_are_not_there(draw, client, endpoint, library, model_file, tmp_path):
    np.save(tmp_path / "gaps.npy", GAPS)
    for given, message in [
        ({"model": model_file, "endpoint": endpoint}, "the model has no sizes; run `arrival"),
        ({"model": model_file, "library": library}, "the model has no sizes; run `arrival"),
        ({"process": "three", "endpoint": endpoint}, "bridge.server.sized"),
        ({"trace": tmp_path / "gaps.npy"}, "the trace has no sizes"),
    ]:
        assert message in draw.error(sizes=1, **given)
    assert "no sizes" in draw.error(model=model_file, endpoint=endpoint, size_transform="1")
    with pytest.raises(bridge.ModelError, match="the model has no sizes"):
        client.stream(MODEL).take_sized(1)
    with pytest.raises(bridge.ModelError, match="the process has no sizes"):
        client.named("three", size_transform="1")
