"""Every import and dotted name that the first release's manual shows."""

import pytest


@pytest.mark.parametrize(
    "line",
    [
        "import bridge; bridge.fit, bridge.load, bridge.read_trace",
        "import bridge; bridge.export, bridge.write_report, bridge.ModelError",
        "from bridge.analysis.batch_means import batch_means",
        "from bridge.analysis.lre import lre",
        "from bridge.analysis.queues import Queue, simulate, simulate_rare, smallest_buffer, solve",
        "from bridge.analysis.variance_reduction import antithetic, control_variates, difference, "
        "repeat",
        "from bridge.server import Client, private_server",
        "from bridge.traces import read_values",
        "from importlib.resources import files; "
        "assert (files('bridge.profido') / 'profido.xsd').is_file()",
    ],
)
def test_it_still_works(line):
    exec(line, {})
