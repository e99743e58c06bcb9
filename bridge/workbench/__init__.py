"""The workbench: a local page, built on Dash, for fitting a trace and for drawing workflows.

All state is in the server (`session`), so a reload loses nothing. Both screens work by running
workflows, and so give the files that `arrival-bridge run` gives.
"""
