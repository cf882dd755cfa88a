"""Degree laws, and the ensembles of random networks made from them."""

from .ensemble import Directed, Ensemble, Undirected
from .groups.grouped import Grouped
from .joint_table import JointTable
from .law import Law
from .laws.binomial import Binomial
from .laws.exponential import Exponential
from .laws.mixture import Mixture
from .laws.negative_binomial import NegativeBinomial
from .laws.poisson import Poisson
from .laws.power_law import PowerLaw
from .laws.regular import Regular
from .laws.static import StaticScaleFree
from .tabulated import Tabulated

__all__ = [
    "Binomial",
    "Directed",
    "Ensemble",
    "Exponential",
    "Grouped",
    "JointTable",
    "Law",
    "Mixture",
    "NegativeBinomial",
    "Poisson",
    "PowerLaw",
    "Regular",
    "StaticScaleFree",
    "Tabulated",
    "Undirected",
]
