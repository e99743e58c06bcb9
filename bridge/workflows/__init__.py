"""Workflows: graphs of commands, kept in TOML files.

`workflow` reads and checks a file against the `node_types`, and `steps` turns it into command
lines. `runner` runs those that are out of date, and `script` writes them all as a shell script.
"""
