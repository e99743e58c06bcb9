"""`python -m bridge` is `arrival-bridge`."""

from bridge.cli.main import main

main()
