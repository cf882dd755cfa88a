"""The group of each vertex of a network: by its degrees, or as the user gives it."""

import warnings
from collections.abc import Hashable, Iterable, Mapping, Set
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError, JaxcoreWarning, did_you_mean
from ..network import Network, end_counts
from .lookup import Lookup

BY_DEGREE = "degree"

_FORMS = (
    "groups must be 'degree', a vertex attribute of the network's file, a list with the group of "
    "each vertex in the network's order, or a mapping or a Series from each label to its group"
)


class VertexGroups(NamedTuple):
    """`names[numbers[v]]` is the group of vertex v. No group is empty."""

    numbers: NDArray[np.intp]
    names: tuple[Hashable, ...]

    def sizes(self) -> NDArray[np.intp]:
        return np.bincount(self.numbers, minlength=len(self.names))

    def split_by(self, other: "VertexGroups") -> "VertexGroups":
        """Two vertices are together only if they are so in both. The new names are numbers."""
        distinct, numbers = np.unique(self.numbers << 32 | other.numbers, return_inverse=True)
        return VertexGroups(numbers, tuple(range(len(distinct))))


def as_groups(network: Network, groups: Any) -> VertexGroups:
    """The groups in the order of their names; or as they first occur, if those have no order."""
    if isinstance(groups, VertexGroups):
        return groups
    if isinstance(groups, str) and groups == BY_DEGREE:
        return by_degree(network)
    if isinstance(groups, str) and (known := attribute_names(network)):
        if groups not in known:
            hint = did_you_mean(groups, [BY_DEGREE, *known])
            raise InputError(f"groups: the file has no vertex attribute {groups!r:.60}. {hint}")
        groups = _of_attribute(network, groups)
    if hasattr(groups, "iloc") and np.ndim(groups) == 1:
        groups = _of_series(network, groups)
    if isinstance(groups, Mapping):
        groups = _of_mapping(network, groups)
    return _numbered(network, _one_each(network, groups))


def by_degree(network: Network) -> VertexGroups:
    """A group for each degree, or for each (in, out) pair, which is also its name."""
    q_in, q_out = end_counts(network)
    keys = q_in << 32 | q_out if network.directed else q_in + q_out
    distinct, numbers = np.unique(keys, return_inverse=True)
    names = distinct.tolist()
    if network.directed:
        names = [divmod(key, 1 << 32) for key in names]
    return VertexGroups(numbers, tuple(names))


def name_array(names: tuple[Hashable, ...]) -> NDArray[Any]:
    """The names as they are, in one dimension. `np.array` would unpack pairs, and make 1 text."""
    if all(type(name) is int and abs(name) < 2**63 for name in names):
        return np.array(names, np.int64)
    return np.fromiter(names, object, len(names))


def attribute_names(network: Network) -> list[str]:
    return [] if network._attributes is None else network._attributes.names


def _of_attribute(network: Network, name: str) -> list[str]:
    assert network._attributes is not None
    ids = network.labels if network.ids is None else network.ids
    groups = [text.strip() for text in network._attributes.column(name, ids.tolist())]
    if missing := [vertex for vertex, group in enumerate(groups) if not group]:
        more = f", nor have {len(missing) - 1:,} more" if len(missing) > 1 else ""
        raise InputError(
            f"groups: the vertex {network.labels[missing[0]]!r:.60} has no single {name!r:.60}"
            f"{more}. Give every vertex a group: 'unknown' may be one."
        )
    return groups


def _of_series(network: Network, series: Any) -> list[Any] | dict[Any, Any]:
    index, values = series.index.tolist(), series.tolist()
    if index == network.labels.tolist():
        return values
    if index == list(range(len(index))):
        raise InputError(
            "groups is a Series with the index 0, 1, 2, ..., which may or may not be labels. Give "
            "groups.to_numpy() if it is in the network's order, or groups.to_dict() if the index "
            "holds the labels."
        )
    if not series.index.is_unique:
        twice = series.index[series.index.duplicated()].tolist()[0]
        raise InputError(f"groups: the Series has the label {twice!r:.60} more than once.")
    return dict(zip(index, values, strict=True))


def _of_mapping(network: Network, group_of: Mapping[Any, Any]) -> list[Any]:
    labels, lookup = network.labels.tolist(), Lookup(network)
    unknown = [label for label in group_of if label not in lookup]
    if missing := [label for label in labels if label not in group_of]:
        more = f", nor for {len(missing) - 1:,} more" if len(missing) > 1 else ""
        hint = f" It has one for {unknown[0]!r:.60}, which is no vertex's label." if unknown else ""
        raise InputError(f"groups has no group for the vertex {missing[0]!r:.60}{more}.{hint}")
    if len(set(labels)) < len(labels):
        raise InputError(
            "groups: several vertices have the same label, so a label cannot say which is meant. "
            "Give a list with the group of each vertex, in the network's order."
        )
    if unknown:
        warnings.warn(
            f"groups: {len(unknown):,} of its labels are not in the network, such as "
            f"{unknown[0]!r:.60}. They do not count towards the groups' shares.",
            JaxcoreWarning,
            stacklevel=4,
        )
    return [group_of[label] for label in labels]


def _one_each(network: Network, groups: Any) -> list[Any]:
    is_list = isinstance(groups, Iterable) and not isinstance(groups, str | bytes | Set)
    if not is_list or getattr(groups, "ndim", 1) != 1:
        shape = getattr(groups, "shape", None)
        found = f"something of shape {shape}" if shape else f"{groups!r:.60}"
        raise InputError(f"{_FORMS}, not {found}.")
    listed: Any = groups
    for method in ("tolist", "to_pylist"):  # plain values, from NumPy, pandas or Arrow
        listed = getattr(listed, method)() if hasattr(listed, method) else listed
    listed = list(listed)
    if listed and isinstance(listed[0], Set):
        raise InputError(
            f"{_FORMS}. For a list of sets of labels, give "
            "{label: number for number, members in enumerate(groups) for label in members}."
        )
    if len(listed) != network.n_vertices:
        raise InputError(
            f"groups has {len(listed):,} entries, but the network has {network.n_vertices:,} "
            "vertices. Give one for each, in the order of network.labels."
        )
    return listed


def _numbered(network: Network, listed: list[Any]) -> VertexGroups:
    try:
        names = list(dict.fromkeys(listed))
    except TypeError as error:
        raise InputError(f"groups: a group is a name or a number, but one is an {error}.") from None
    for name in filter(_is_missing, names):
        vertex = next(vertex for vertex, group in enumerate(listed) if group is name)
        raise InputError(
            f"groups: the group of the vertex {network.labels.tolist()[vertex]!r:.60} is {name!r}. "
            "Give every vertex a group: 'unknown' may be one."
        )
    with suppress(TypeError):
        names = sorted(names)
    number_of = {name: number for number, name in enumerate(names)}
    numbers = np.fromiter(map(number_of.__getitem__, listed), np.intp, len(listed))
    plain = (name.item() if isinstance(name, np.generic) else name for name in names)
    return VertexGroups(numbers, tuple(plain))


def _is_missing(name: Any) -> bool:
    try:
        return name is None or bool(name != name)
    except TypeError:  # the NA of pandas is neither true nor false
        return True
