"""Fitters of phase-type distributions, MAPs and semi-Markov processes."""
