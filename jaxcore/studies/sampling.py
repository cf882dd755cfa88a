"""`sample`: a random network drawn from an ensemble."""

from typing import TYPE_CHECKING, Literal

from ..graphs.random.sampled import SampledNetwork
from ..memory import require_memory
from .running.counts import as_seed, as_vertex_count

if TYPE_CHECKING:
    from ..ensembles import Ensemble

Construction = Literal["auto", "configuration"]


def sample(
    ensemble: "Ensemble", n_vertices: int, *, seed: int = 0, construction: Construction = "auto"
) -> SampledNetwork:
    """Draw a network from an ensemble.

    Poisson degrees give the Erdos-Renyi graph G(N, p), and `StaticScaleFree` degrees the static
    model, both without self-loops or repeats. Any other law or joint distribution gives the
    configuration model, with no cutoff on the degrees. Unequal stub totals are evened by drawing a
    few vertices again. A self-loop or repeat exchanges ends with a random edge, which keeps every
    degree; but where both ends have a degree above 100, the loop stays and the repeat is merged.
    The result counts each of these. A thinned or attacked ensemble is drawn whole, then damaged.

    A `Grouped` ensemble gives a network with `groups`, the group of each vertex. Each group has
    its share of the vertices, to within one. Poisson laws give the stochastic block model; others
    give the configuration model, in which mending keeps the groups at both ends of every edge.

    Args:
        ensemble: An ensemble with concrete parameters.
        n_vertices: The number of vertices, isolated ones included.
        seed: The same seed gives the same network.
        construction: `"configuration"` uses the configuration model whatever the law.

    Raises:
        InputError: If an argument is out of range, or the network would not fit in memory.

    Example:
        >>> g = jc.sample(jc.Directed(jc.Poisson(3.0)), n_vertices=10**5, seed=0)
        >>> g.construction, round(g.n_edges / g.n_vertices, 1)
        ('Erdos-Renyi', 3.0)
    """
    from .simulations.recipes import (
        recipe_for,  # it loads JAX, which importing this module must not
    )

    recipe, n_vertices = recipe_for(ensemble, construction), as_vertex_count(n_vertices)
    seed = as_seed(seed)
    recipe.check(n_vertices)
    what = f"A network of {n_vertices:,} vertices and {recipe.n_edges(n_vertices):,.0f} edges"
    require_memory(recipe.peak_bytes(n_vertices), what, "Use fewer vertices.")
    return recipe.draw(n_vertices, seed)
