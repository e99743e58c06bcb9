"""The exact solution of a queue as a Markov chain."""
