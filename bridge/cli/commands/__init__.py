"""One module a command. It defines `command`, a function, or `app`, a group of them.

A module imports numpy and the library inside its function, so that `--help` stays quick.
"""
