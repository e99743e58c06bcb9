import bridge
from tests.server.harness import CYCLE, MODEL, SIZED

MODELS = {
    "web": MODEL,
    "cycle": CYCLE,
    "sized": SIZED,
    "shifts": bridge.Superposition(
        [bridge.Sized(CYCLE, 1500), bridge.Sized(bridge.Exponential(0.1), 64)]
    ),
    "odd": bridge.Replay(
        [1.0] * 5, mode="once", sizes=[0, 42.6, 1518, 3000, 70_000], size_kind="frame"
    ),
    "zeros": bridge.Replay([0.0, 0.0], mode="loop"),
    "fast": bridge.Exponential(0.0003),
    "steady": bridge.Deterministic(6.72e-9),
    "poisson": bridge.Exponential(2.0),
    "normal": bridge.Normal(0.0, 1.0),
    "once": bridge.Replay([0.5, 0.0, 0.25], mode="once"),
    "far": bridge.Replay([0.5, 1e10, 0.25], mode="once"),
}


def exported(folder, name):
    return {"Model": f"{name}.xml", "Library": folder}
