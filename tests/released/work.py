"""The jobs whose results and checkpoints are recorded from a release."""

import hashlib

import jax.numpy as jnp
import numpy as np
from jax.scipy.special import gammaln

import jaxcore as jc
from jaxcore.studies.running.grid import Grid

ENSEMBLES = {
    "poisson": lambda: jc.Directed(jc.Poisson(3.0)),
    "undirected": lambda: jc.Undirected(jc.Poisson(3.0)),
    "exponential": lambda: jc.Undirected(jc.Exponential(3.0)),
    "static": lambda: jc.Directed(jc.StaticScaleFree(3.0, 3.2)),
    "undirected static": lambda: jc.Undirected(jc.StaticScaleFree(3.0, 3.2)),
    "two exponents": lambda: jc.Directed(jc.StaticScaleFree(3, 3.2), jc.StaticScaleFree(3, 2.8)),
    "unequal": lambda: jc.Directed(jc.Poisson(3.0), jc.StaticScaleFree(3.0, 3.2)),
    "power law": lambda: jc.Directed(jc.PowerLaw(2.8, q_min=2)),
    "cut power law": lambda: jc.Undirected(jc.PowerLaw(1.5, cutoff=8.0)),
    "table": lambda: jc.Directed(jc.Tabulated([0.125, 0.25, 0.0, 0.625])),
    "sparse table": lambda: jc.Undirected(jc.Tabulated([0.75, 0.25], degrees=[2, 9])),
    "joint": lambda: jc.Directed.from_joint([[0.0, 0.25], [0.25, 0.5]]),
    "pairs": lambda: jc.Directed.from_pairs([(0, 3), (1, 0)], [0.25, 0.75]),
    "thinned": lambda: jc.Directed(jc.Exponential(4.0)).thinned(edges=0.75, vertices=0.875),
}

COMMANDS = [
    "core --c0 3 -m 1,main",
    "sweep --c0 2,3",
    "threshold -m 1 --method fixed_point",
    "simulate --c0 3 -N 100 --samples 2",
    "sensitivity --c0 3 --q-max 2",
    "robustness --c0 4 --kept 0.5,1",
]


def er(c0):
    return jc.Directed(jc.Poisson(c0))


def by_name(name):
    return ENSEMBLES[name]()


def sweep(**where):
    return jc.sweep(er, c0=np.arange(36) / 8, m=[1, jc.MAIN], **where)


def simulation(**where):
    return jc.simulate(by_name, name=list(ENSEMBLES), m=[0, 2], n_vertices=60, samples=2, **where)


def boundary(**where):
    return jc.phase_boundary(
        lambda c0, scale: er(scale * c0), scale=[1.0, 2.0], m=1, method="fixed_point", **where
    )


def blend(power=1):
    """A user's law. Another `power` is an edit that leaves it the same at w = 0 and at w = 1."""

    class Blend(jc.Law):
        c0: float
        w: float

        def pmf(self, q):
            poisson = jnp.exp(q * jnp.log(self.c0) - self.c0 - gammaln(q + 1))
            geometric = (self.c0 / (1 + self.c0)) ** q / (1 + self.c0)
            return (1 - self.w**power) * poisson + self.w**power * geometric

    return Blend


def own_sweep(law=None, **where):
    law = law or blend()
    return jc.sweep(
        lambda w: jc.Undirected(law(5.0, w)), w=np.arange(33) / 32, method="rate", **where
    )


def own_boundary(law=None, **where):
    law = law or blend()
    return jc.phase_boundary(
        lambda c0, w: jc.Undirected(law(c0, w)),
        w=np.arange(9) / 8,
        bracket=(1, 6),
        method="fixed_point",
        **where,
    )


def own_simulation(law=None, **where):
    law = law or blend()
    return jc.simulate(
        lambda w: jc.Undirected(law(5.0, w)), w=np.arange(5) / 4, n_vertices=60, samples=2, **where
    )


def groups_sweep(**where):
    pattern = np.array([[0.375, 0.125], [0.125, 0.375]])
    return jc.sweep(
        lambda c0: jc.Grouped([0.25, 0.75], c0 * pattern, directed=False),
        c0=np.arange(1, 33) / 4,
        **where,
    )


def own_groups_sweep(law=None, **where):
    law = law or blend()
    return jc.sweep(
        lambda w: jc.Grouped.bipartite(law(5.0, w), jc.Poisson(5.0)), w=np.arange(8) / 7, **where
    )


OWN_JOBS = {
    "own-sweep": own_sweep,
    "own-boundary": own_boundary,
    "own-simulation": own_simulation,
    "own-groups-sweep": own_groups_sweep,
}
JOBS = {"sweep": sweep, "simulation": simulation, "boundary": boundary}
JOBS |= {"groups-sweep": groups_sweep} | OWN_JOBS


def identity(name):
    """What a checkpoint knows an ensemble by, and the networks that one seed gives."""
    ensemble = by_name(name)
    digests = {"fingerprint": Grid(ensemble, {}).fingerprint()}
    for construction in ("auto", "configuration"):
        network = jc.sample(ensemble, 200, seed=7, construction=construction)
        ends = np.stack([network.sources, network.targets]).astype("<i8")
        digests[construction] = hashlib.sha256(ends.tobytes()).hexdigest()
    return digests
