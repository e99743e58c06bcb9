"""Fitters of ARMA processes, and of the processes that are built on a Gaussian base."""
