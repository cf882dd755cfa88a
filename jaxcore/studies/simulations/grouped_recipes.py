"""From a `Grouped` ensemble to the construction that draws its networks."""

import numpy as np

from ...ensembles import Grouped, Poisson
from ...ensembles.groups.assortative import Assortative
from ...ensembles.groups.blocks import Blocks
from ...ensembles.groups.degrees import GroupTable
from ...graphs.random.groups.assortative import AssortativeModel
from ...graphs.random.groups.block_model import BlockModel
from ...graphs.random.groups.configuration import GroupedConfigurationModel
from ...graphs.random.groups.mixing import GroupMixing
from ...graphs.random.groups.vertices import GroupClasses, GroupLaws
from ...graphs.random.recipe import GroupedModel
from ...samplers import PoissonDegrees


def grouped_model(ensemble: Grouped, construction: str) -> GroupedModel:
    """What draws the network that is then thinned."""
    layout = ensemble.layout
    if isinstance(layout, Assortative):
        return AssortativeModel(layout.law.sampler(), float(layout.r), float(layout.mean()))
    assert isinstance(layout, Blocks)
    mixing = _mixing(ensemble, layout)
    if isinstance(layout.degrees, GroupTable):
        return GroupedConfigurationModel(mixing, _classes(layout.degrees))
    is_poisson = all(type(law) is Poisson for sides in layout.degrees or () for law in sides)
    if is_poisson and construction == "auto":
        return BlockModel(mixing)
    if layout.degrees is None:
        means = np.asarray(layout.means()).T.tolist()
        laws = (tuple(map(PoissonDegrees, sides)) for sides in means)
    else:
        both = ((sides[0], sides[-1])[: layout.n_sides] for sides in layout.degrees)
        laws = (tuple(law.sampler() for law in sides) for sides in both)
    return GroupedConfigurationModel(mixing, GroupLaws(tuple(laws)))


def _mixing(ensemble: Grouped, layout: Blocks) -> GroupMixing:
    """In one form however the matrix was given, so that a seed gives the same networks."""
    sources, targets, values = map(np.asarray, layout.mixing.entries())
    if not layout.directed:  # an edge inside a group has both its ends there
        values = values * np.select([sources < targets, sources == targets], [1.0, 0.5], 0.0)
    keys = sources.astype(np.int64) << 32 | targets
    pairs, pair = np.unique(keys[values > 0], return_inverse=True)
    edges = np.bincount(pair, values[values > 0]).astype(float)
    shares = np.asarray(layout.shares)
    return GroupMixing(shares, *np.divmod(pairs, 1 << 32), edges, layout.directed, ensemble.names)


def _classes(table: GroupTable) -> GroupClasses:
    degrees = np.asarray(table.degrees).astype(np.int64)
    if table.groups is None:
        return GroupClasses(np.arange(degrees.shape[1]), np.ones(degrees.shape[1]), degrees)
    groups, weights = np.asarray(table.groups, np.int64), np.asarray(table.weights)
    order = np.argsort(groups, kind="stable")
    return GroupClasses(groups[order], weights[order], degrees[:, order])
