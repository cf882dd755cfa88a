"""The names of the built-in laws and of their parameters, known without loading JAX."""

import pkgutil
from pathlib import Path
from typing import NamedTuple

_FOLDER = Path(__file__).parents[1] / "ensembles" / "laws"
LAW_NAMES = [module.name for module in pkgutil.iter_modules([str(_FOLDER)])]
"""A law is called after its file."""


class Key(NamedTuple):
    """A flag, and a key of configs. Its `typical` value is valid whatever the others are."""

    typical: float
    help: str

    @property
    def is_whole(self) -> bool:
        return isinstance(self.typical, int)


LAW_KEYS = {
    "c0": Key(3.0, "The mean degree; if directed, in-degree."),
    "gamma": Key(3.0, "The exponent of static or power_law."),
    "q_min": Key(1, "The least degree of power_law. Default: 1."),
    "cutoff": Key(10.0, "A factor exp(-q / cutoff) on power_law."),
    "r": Key(1.0, "The shape of negative_binomial, whose variance is c0 + c0^2 / r."),
    "n": Key(10, "The number of trials of binomial."),
    "p": Key(0.5, "The chance of each trial."),
    "degree": Key(3, "The degree of regular."),
}
