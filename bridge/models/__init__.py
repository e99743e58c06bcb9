"""The mathematics: immutable models that are checked when made and know their statistics."""

from bridge.models.acyclic import APH, Cox, HyperErlang, HyperExponential, HypoExponential
from bridge.models.arima import AR, ARIMA, ARMA, MA, WHITE
from bridge.models.arta import ARTA, CAPP, CHEP
from bridge.models.bursts import Bursts
from bridge.models.cell_chain import CellChain
from bridge.models.discrete import Deterministic, Geometric
from bridge.models.distribution import Distribution
from bridge.models.empirical import Discrete, Empirical
from bridge.models.fractional import FGN
from bridge.models.gamma_family import ChiSquare, Erlang, Exponential, Gamma
from bridge.models.linear import LinearProcess
from bridge.models.marked import Marked
from bridge.models.markov import MAP, MMPP
from bridge.models.mixture import Mixture
from bridge.models.model import Model
from bridge.models.multiscale import MultiScale
from bridge.models.normal_family import Johnson, Lognormal, Normal
from bridge.models.parametric import Pareto, Triangular, Uniform, Weibull
from bridge.models.periodic import Periodic
from bridge.models.phase_type import PH
from bridge.models.replay import Replay
from bridge.models.scipy_distribution import ScipyDistribution
from bridge.models.segmented import Segmented
from bridge.models.simulated import SimulatedModel
from bridge.models.sized import Sized
from bridge.models.slotted import Aligned, Slotted
from bridge.models.ssmp import SSMP
from bridge.models.superposition import Superposition
from bridge.models.tes import TES
from bridge.models.time_varying import TimeVarying
from bridge.models.transformed import SizeTransformed, Transformed
from bridge.models.varta import VARTA
from bridge.models.wrapper import Wrapper

__all__ = [
    "APH",
    "AR",
    "ARIMA",
    "ARMA",
    "ARTA",
    "CAPP",
    "CHEP",
    "FGN",
    "MA",
    "MAP",
    "MMPP",
    "PH",
    "SSMP",
    "TES",
    "VARTA",
    "WHITE",
    "Aligned",
    "Bursts",
    "CellChain",
    "ChiSquare",
    "Cox",
    "Deterministic",
    "Discrete",
    "Distribution",
    "Empirical",
    "Erlang",
    "Exponential",
    "Gamma",
    "Geometric",
    "HyperErlang",
    "HyperExponential",
    "HypoExponential",
    "Johnson",
    "LinearProcess",
    "Lognormal",
    "Marked",
    "Mixture",
    "Model",
    "MultiScale",
    "Normal",
    "Pareto",
    "Periodic",
    "Replay",
    "ScipyDistribution",
    "Segmented",
    "SimulatedModel",
    "SizeTransformed",
    "Sized",
    "Slotted",
    "Superposition",
    "TimeVarying",
    "Transformed",
    "Triangular",
    "Uniform",
    "Weibull",
    "Wrapper",
]  # fmt: skip
