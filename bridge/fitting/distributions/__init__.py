"""Fitters of single distributions, for independent gaps and for marginals."""
