import pytest

from bridge import read_trace


@pytest.fixture
def save(tmp_path):
    """Writes text or bytes to a file whose name gives nothing away."""

    def write(content, name="trace"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(save):
    return lambda content, **options: read_trace(save(content), **options)
