"""Where the C and C++ sources lie: inside an installed package, or beside it in a checkout."""

from pathlib import Path


def source_folder(name: str) -> Path:
    """The folder `native`, `omnetpp` or `ns3`. It may be read-only."""
    package = Path(__file__).resolve().parent
    installed = package / "data" / name
    return installed if installed.is_dir() else package.parent / name
