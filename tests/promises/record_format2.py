"""Records the arrivals of model files in format 2: `python -m tests.promises.record_format2`.

It adds the files in format2/ that have no record yet, and changes no entry.
"""

import bridge
from tests.promises import record

MODELS = record.HERE / "format2"
# Seed, stream number, and the clock's time at the start.
STREAMS = [(1, 0, 0.0), (2**64 - 1, 2**63 + 5, 40_000.5)]


def arrivals(name, engine):
    """For each stream a row of gaps, followed by one of sizes if the model has any."""
    model, rows = bridge.load(MODELS / f"{name}.xml"), []
    for seed, stream, start in STREAMS:
        drawn = model.arrivals(record.PLACES[-1] + 1, seed, stream, start=start, engine=engine)
        rows += [
            row[record.PLACES].tolist() for row in (drawn.gaps, drawn.sizes) if row is not None
        ]
    return rows


if __name__ == "__main__":
    known = record.recorded("arrivals")
    fresh = [path.stem for path in MODELS.glob("*.xml") if path.stem not in known]
    record.write("arrivals", known | {name: arrivals(name, "python") for name in fresh})
