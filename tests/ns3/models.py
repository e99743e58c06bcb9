import bridge
from tests.server.harness import MODEL

MODELS = {
    "web": MODEL,
    "poisson": bridge.Exponential(2.0),
    "normal": bridge.Normal(0.0, 1.0),
    "once": bridge.Replay([0.5, 0.0, 0.25], mode="once"),
    "far": bridge.Replay([0.5, 1e10, 0.25], mode="once"),
}
