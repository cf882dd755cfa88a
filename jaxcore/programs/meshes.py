"""Between a mesh of devices and a program, which runs on one device and knows of no others."""

from collections.abc import Sequence
from functools import cache, reduce
from typing import Any

import jax
import jax.core
import jax.numpy as jnp
from jax.extend import linear_util
from jax.extend.core import ClosedJaxpr, Jaxpr, Literal, Var
from jax.sharding import NamedSharding, PartitionSpec
from jaxtyping import Array

CUSTOM_RULE = "jvp_jaxpr_fun"
"""The parameter in which a jaxpr holds the rule of a `jax.custom_jvp`."""

_NO_MESH = jax.sharding.AbstractMesh((), ())


def sharding_of(batch: Array) -> tuple[Any, Any] | None:
    """The mesh, and those of its axes that a batch is split along, if any."""
    sharding = jax.typeof(batch).sharding
    mesh, split = sharding.mesh, sharding.spec[0]
    if split is None and mesh.are_all_axes_auto and len(batch) % mesh.size == 0:
        split = mesh.axis_names  # XLA would give the whole loop to every device
    return (mesh, split) if split else None


def first_varies_as_all(leaves: Sequence[Array]) -> Sequence[Array]:
    """In `shard_map`, a type says if its array differs among devices. Results take the first's."""
    if not jax.sharding.get_abstract_mesh().manual_axes:
        return leaves
    traced = (x for x in leaves if isinstance(x, jax.core.Tracer))
    always = reduce(jnp.logical_and, (jnp.ones_like(x, bool, shape=()) for x in traced))
    return [jnp.where(always, leaves[0], leaves[0]), *leaves[1:]]


def result_types(given: Sequence[Any], results: Sequence[jax.ShapeDtypeStruct]) -> list[Any]:
    """The types of `results` on the mesh of the types that were `given`."""
    like = next((each for each in given if not each.sharding.mesh.empty), given[0])
    whole = like.sharding.update(spec=PartitionSpec())
    return [
        like.update(shape=each.shape, dtype=each.dtype, weak_type=False, sharding=whole)
        for each in results
    ]


def is_on_a_mesh(closed: ClosedJaxpr) -> bool:
    meshes = [jax.typeof(x).sharding.mesh for x in closed.consts if isinstance(x, jax.Array)]
    return not all(mesh.empty for mesh in (jax.sharding.get_abstract_mesh(), *meshes))


def without_mesh(part: Any, orders: int = 2) -> Any:
    """A jaxpr, or a parameter in it, with types that say nothing of devices.

    So are its custom derivatives, of so many `orders`.
    """
    if type(part) in (tuple, list):
        return type(part)(without_mesh(each, orders) for each in part)
    if isinstance(part, NamedSharding):
        return None
    if not isinstance(part, Jaxpr | ClosedJaxpr):
        return part
    jaxpr: Any = getattr(part, "jaxpr", part)
    rewriting = _Rewriting(orders)
    constants, inputs = (rewriting.atoms(each) for each in (jaxpr.constvars, jaxpr.invars))
    outputs = rewriting.add(jaxpr)
    plain = Jaxpr(constants, inputs, outputs, rewriting.steps, jaxpr.effects, jaxpr.debug_info)
    return ClosedJaxpr(plain, part.consts) if isinstance(part, ClosedJaxpr) else plain


class _Rewriting:
    def __init__(self, orders: int) -> None:
        self.orders = orders
        self.steps: list[Any] = []
        self.renamed: dict[Var, Any] = {}
        with jax.core.eval_context(), jax.sharding.use_abstract_mesh(_NO_MESH):
            self.context = jax.make_jaxpr(jax.lax.sin)(0.0).eqns[0].ctx

    def atoms(self, atoms: Sequence[Any]) -> list[Any]:
        def plain(atom: Any) -> Any:
            old = atom.aval
            kind = jax.core.ShapedArray(old.shape, old.dtype, old.weak_type, sharding=_whole(old))
            if isinstance(atom, Literal):
                return Literal(atom.val, kind)
            return self.renamed.setdefault(atom, Var(kind))

        return list(map(plain, atoms))

    def add(self, jaxpr: Any) -> list[Any]:
        """Append its operations, and return its outputs."""
        for step in jaxpr.eqns:
            inputs, name = self.atoms(step.invars), step.primitive.name
            if name in ("pvary", "reshard", "sharding_constraint"):
                self.renamed.update(zip(step.outvars, inputs, strict=True))
            elif name == "jit" and not step.params["jaxpr"].consts:  # it names its own mesh
                inner, outer = step.params["jaxpr"].jaxpr, self.renamed
                self.renamed = dict(zip(inner.invars, inputs, strict=True))
                outer.update(zip(step.outvars, self.add(inner), strict=True))
                self.renamed = outer
            else:
                parameters = {
                    key: without_mesh(value, self.orders) for key, value in step.params.items()
                }
                if CUSTOM_RULE in parameters:
                    parameters[CUSTOM_RULE] = _rule_without_mesh(step, self.orders)
                places = {"invars": inputs, "outvars": self.atoms(step.outvars)}
                self.steps.append(step.replace(**places, params=parameters, ctx=self.context))
        return self.atoms(jaxpr.outvars)


def _rule_without_mesh(step: Any, orders: int) -> Any:
    """JAX traces a rule when it is first needed, which would be too late: off the mesh."""
    rule, n_arguments = step.params[CUSTOM_RULE], len(step.invars) - step.params["num_consts"]

    @cache
    def traced(*zeros: bool) -> Any:
        return without_mesh(rule.call_wrapped(*zeros), orders - 1)

    if orders > 0:
        traced(*[False] * n_arguments)
    return linear_util.wrap_init(traced, debug_info=rule.debug_info)


def _whole(kind: Any) -> NamedSharding:
    return NamedSharding(_NO_MESH, PartitionSpec(*[None] * kind.ndim))
