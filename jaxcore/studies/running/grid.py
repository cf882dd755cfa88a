"""A family of ensembles over a grid of named parameters, evaluated a block at a time."""

import dataclasses
import difflib
import functools
import inspect
import math
from collections.abc import Callable, Container, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

import jax
import numpy as np
from numpy.typing import NDArray

from ...ensembles import Ensemble
from ...ensembles.as_data import as_data
from ...ensembles.ensemble import require_ensemble
from ...ensembles.law import content_of
from ...ensembles.parameters import is_traced
from ...errors import InputError, did_you_mean
from ...programs import holds_users_code, program
from ...theory.runtime.options import Options
from .fingerprint import fingerprint

if TYPE_CHECKING:
    import xarray as xr

Family = Callable[..., Ensemble]

# Blocks are padded to one of two sizes, so that grids of any length share their compilations.
SMALL_BLOCK, LARGE_BLOCK = 256, 4096
BLOCK_BYTES = 2**25
# Up to here, calling the family for each point is quicker than tracing it.
FEW_POINTS = 24
LONGEST_RECORDED_AXIS = 12
OPTION_NAMES = tuple(field.name for field in dataclasses.fields(Options))


class Batch(NamedTuple):
    """Ensembles of one structure, stacked along a leading axis, and their places in the grid."""

    indices: NDArray[np.intp]
    ensembles: Ensemble


class Grid:
    """Every combination of the parameters' values, numbered in C order.

    A list of values is a dimension, and a single value is a scalar coordinate. `hidden` holds
    further arguments of the family, which are no part of the result.

    Raises:
        InputError: If the family does not take these names, or a list of values cannot be used.
    """

    def __init__(
        self,
        family: Family | Ensemble,
        parameters: Mapping[str, Any],
        hidden: Mapping[str, Any] | None = None,
    ) -> None:
        self.family = as_family(family, {**parameters, **(hidden or {})})
        if hidden:
            self.family = functools.partial(self.family, **hidden)
        self.axes = {
            name: _as_axis(name, value) for name, value in parameters.items() if _is_many(value)
        }
        self.fixed = {name: value for name, value in parameters.items() if name not in self.axes}
        self.dims = tuple(self.axes)
        self.shape = tuple(map(len, self.axes.values()))
        self.size = math.prod(self.shape)
        self.first = self.ensemble(0)
        if is_traced(self.first):
            raise InputError(
                "a grid needs concrete values, so it cannot run under jit, vmap or grad. Apply "
                "jax.vmap to jc.core or jc.threshold instead."
            )
        self.point_bytes = sum(np.asarray(leaf).nbytes for leaf in jax.tree.leaves(self.first))
        wanted = SMALL_BLOCK if self.size <= SMALL_BLOCK else LARGE_BLOCK
        self._block_size = max(1, min(wanted, BLOCK_BYTES // self.point_bytes))
        self._traceable = self.size > FEW_POINTS
        self._latest: tuple[int, list[Batch]] = (-1, [])

    @property
    def coords(self) -> dict[str, Any]:
        """The coordinates of a Dataset over this grid."""
        plain = {name: np.asarray(value) for name, value in self.fixed.items()}
        return self.axes | {name: v for name, v in plain.items() if v.dtype.kind in "biufU"}

    def recorded(self) -> dict[str, Any]:
        """The parameters as JSON values. A long list is summarised: its coordinate has it all."""
        coords = self.coords
        return {
            name: _recorded(coords[name]) if name in coords else repr(self.fixed[name])[:200]
            for name in (*self.axes, *self.fixed)
        }

    def point(self, index: int) -> dict[str, Any]:
        """The family's arguments at one point."""
        return {name: values.item() for name, values in self._columns(index).items()} | self.fixed

    def place(self, index: int) -> str:
        """One point in words, for messages."""
        return ", ".join(f"{name} = {value}" for name, value in self.point(index).items())

    def ensemble(self, index: int) -> Ensemble:
        """The ensemble at one point, with concrete values."""
        with self.naming(index):
            return require_ensemble(self.family(**self.point(index)))

    @contextmanager
    def naming(self, index: int) -> Iterator[None]:
        """Say at which point an `InputError` arose."""
        try:
            yield
        except InputError as error:
            at = f"at {self.place(index)}: " if self.axes else ""
            raise InputError(f"{at}{error.cause}", error.file, error.line) from None

    def batches(self, start: int, stop: int) -> list[Batch]:
        """The ensembles from `start` up to `stop`: one batch for each structure and block."""
        stop = min(stop, self.size)
        blocks = range(start // self._block_size, (stop - 1) // self._block_size + 1)
        cut = (_between(batch, start, stop) for block in blocks for batch in self._block(block))
        return [batch for batch in cut if len(batch.indices)]

    def data(self, start: int, stop: int, q_max: int | None = None) -> list[Batch]:
        """The same as the solvers take them, so that no user's Python runs on another thread."""
        batches = self.batches(start, stop)
        if all(map(_is_data, batches)):
            return batches
        # A law is read as soon as it is made, since the family may set what it reads.
        points = range(start, min(stop, self.size))
        return _stacked({index: as_data(self.ensemble(index), q_max) for index in points})

    def check(self) -> None:
        """Raise `InputError` for the first bad point, before any work is done."""
        for _ in self._blocks():
            pass

    def fingerprint(self) -> str:
        """A digest of every ensemble, which tells families apart whatever they are called."""
        return fingerprint([fingerprint(content_of(batches)) for batches in self._blocks()])

    def _blocks(self) -> Iterator[list[Batch]]:
        return map(self._block, range(math.ceil(self.size / self._block_size)))

    def _block(self, number: int) -> list[Batch]:
        if self._latest[0] != number:
            start = number * self._block_size
            indices = np.arange(start, min(start + self._block_size, self.size))
            batch = self._vectorised(indices) if self._traceable else None
            self._traceable = batch is not None
            self._latest = number, [batch] if batch else self._point_by_point(indices)
        return self._latest[1]

    def _columns(self, indices: Any) -> dict[str, Any]:
        positions = np.unravel_index(indices, self.shape) if self.axes else ()
        return {name: self.axes[name][at] for name, at in zip(self.dims, positions, strict=True)}

    def _vectorised(self, indices: NDArray[np.intp]) -> Batch | None:
        """The block from one traced call, or None if that is not the same as calling the family."""
        columns = self._columns(np.resize(indices, self._block_size))
        # With JAX's integers, unlike Python's, 2**-k and k**20 would wrap round in silence.
        columns = {name: 1.0 * x if x.dtype.kind in "biu" else x for name, x in columns.items()}
        try:
            stacked = jax.vmap(lambda point: self.family(**point, **self.fixed))(columns)
            valid = np.asarray(jax.vmap(_is_valid)(stacked))[: len(indices)]
        except Exception:  # whatever it is, it comes again with a concrete value if it is real
            return None
        if _structure(stacked, skip_axes=1) != _structure(self.first):
            return None
        if _dtypes(stacked) != _dtypes(self.first):  # a user's law may want a whole number
            return None
        if not valid.all():
            self.ensemble(int(indices[valid.argmin()]))  # raises, and names the cause
            return None
        return Batch(indices, jax.tree.map(lambda x: np.asarray(x)[: len(indices)], stacked))

    def _point_by_point(self, indices: NDArray[np.intp]) -> list[Batch]:
        return _stacked({index: self.ensemble(index) for index in indices.tolist()})


def result_name(name: str, parameters: Container[Any]) -> str:
    """What a Dataset calls a result: `core_size`, if a parameter has taken the name `size`."""
    return f"core_{name}" if name in parameters else name


def result_of(dataset: "xr.Dataset", name: str) -> "xr.DataArray":
    """The result called `name`, even if a parameter has taken that name."""
    return dataset[result_name(name, dataset.coords)]


def require_unreserved(family: Any, reserved: tuple[str, ...]) -> None:
    """A value meant for the family would go to the keyword of that name, unseen."""
    try:
        taken = inspect.signature(family).parameters
    except (TypeError, ValueError):  # an ensemble, or a function with no signature
        return
    for name in taken.keys() & reserved:
        raise InputError(f"the name {name} is a keyword of jc.sweep: rename it in the family.")


def as_family(family: Family | Ensemble, names: Mapping[str, Any]) -> Family:
    """Check that `family` takes exactly these names. An ensemble is a family of none."""
    if not callable(family):
        ensemble = require_ensemble(family)
        for name in names:
            raise InputError(
                f"an ensemble has no parameter '{name}'. Give a family: a function that makes "
                "an ensemble, such as lambda c0: Directed(Poisson(c0))."
            )
        return lambda: ensemble
    try:
        signature = inspect.signature(family)
    except ValueError:
        return family
    taken = signature.parameters
    if not any(each.kind is each.VAR_KEYWORD for each in taken.values()):
        for name in sorted(names.keys() - taken.keys()):
            hint = did_you_mean(name, taken) if taken else "It takes none."
            options = difflib.get_close_matches(name, OPTION_NAMES, 1, 0.8)
            if options and options != [name]:
                hint = did_you_mean(name, options)
            raise InputError(f"the family has no parameter '{name}'. {hint}")
    try:
        signature.bind(**names)
    except TypeError as error:
        needed = [name for name, each in taken.items() if each.default is each.empty]
        reserved = [name for name in needed if name in ("m", *OPTION_NAMES) and name not in names]
        hint = f". The name {reserved[0]} goes to the solver: rename it." if reserved else ""
        raise InputError(
            f"the family cannot be called with these parameters: {error}{hint}"
        ) from None
    return family


def _is_valid(ensemble: Ensemble) -> jax.Array:
    return _check(as_data(ensemble))


@program("the check of the parameters")
def _check(ensemble: Ensemble) -> jax.Array:
    return ensemble.is_valid()


def _stacked(ensembles: dict[int, Ensemble]) -> list[Batch]:
    groups: dict[Any, dict[int, Ensemble]] = {}
    for index, ensemble in ensembles.items():
        groups.setdefault(_structure(ensemble), {})[index] = ensemble
    return [
        Batch(np.array(list(group)), jax.tree.map(lambda *x: np.array(x), *group.values()))
        for group in groups.values()
    ]


def _is_data(batch: Batch) -> bool:
    first = jax.tree.map(lambda leaf: leaf[0], batch.ensembles)
    if holds_users_code(jax.tree.structure(first)):
        return False
    return _structure(as_data(first)) == _structure(first)


def _structure(ensemble: Any, skip_axes: int = 0) -> Any:
    leaves, tree = jax.tree.flatten(ensemble)
    return tree, tuple(np.shape(leaf)[skip_axes:] for leaf in leaves)


def _dtypes(ensemble: Ensemble) -> list[Any]:
    return [np.asarray(leaf).dtype for leaf in jax.tree.leaves(ensemble)]


def _between(batch: Batch, start: int, stop: int) -> Batch:
    rows = slice(*np.searchsorted(batch.indices, (start, stop)))
    return Batch(batch.indices[rows], jax.tree.map(lambda leaf: leaf[rows], batch.ensembles))


def _is_many(value: Any) -> bool:
    if hasattr(value, "ndim"):
        return value.ndim > 0
    return isinstance(value, list | tuple | range | Iterator)


def _as_axis(name: str, given: Any) -> NDArray[Any]:
    given = list(given) if isinstance(given, Iterator) else given
    try:
        values = np.array(given)
    except ValueError:
        values = np.array(None)
    if values.dtype.kind in "OU" and values.ndim == 1:
        is_text = all(isinstance(value, str) for value in given)
        values = values.astype(str if is_text else object)
    if values.ndim != 1 or values.dtype.kind not in "biufU":
        raise InputError(f"{name} must be one value, or a flat list of numbers or of names")
    if not len(values):
        raise InputError(f"{name} is empty: give at least one value")
    return values.astype(np.float64) if values.dtype.kind == "f" else values


def _recorded(values: NDArray[Any]) -> Any:
    if values.size > LONGEST_RECORDED_AXIS:
        return {"first": values[0].item(), "last": values[-1].item(), "points": values.size}
    return values.tolist()
