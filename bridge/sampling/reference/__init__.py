"""The reference sampler: numpy and scipy, written from the mathematics.

It uses exact quantile functions and reads no plan, so that it can check the kernel. Each module
registers its model types with `source` when it is imported here.
"""

from bridge.sampling.reference import cell_chain, composite, elementary, joint, segmented, wrappers  # noqa: F401
from bridge.sampling.reference.sources import ReferenceSampler

__all__ = ["ReferenceSampler"]
