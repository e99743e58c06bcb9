import pytest

import bridge
from tests.models.examples import NAMES, example


@pytest.fixture(scope="session")
def exported(tmp_path_factory):
    """One library with every example, and with `map` a little faster and oddly named."""
    process = example("map")
    models = {name: example(name) for name in NAMES}
    models["faster"] = process.times(1 - 1e-7)
    models['dé"bit */ 1'] = process
    folder = tmp_path_factory.mktemp("export") / "mes modèles" / "lib 1"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CFLAGS", "-Werror")
        assert bridge.export(models, folder) == folder / "libarrivals.so"
    return folder
