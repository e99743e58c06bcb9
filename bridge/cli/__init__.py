"""The `arrival-bridge` command."""
