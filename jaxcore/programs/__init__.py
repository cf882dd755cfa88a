"""Compiled solvers that outlive the process. See "Programs" in docs/architecture.md.

decorator    `program`, which takes the place of `jax.jit`
traces       a user's function as data, so that no remembered solver holds their Python
primitive    what `grad`, `vmap`, `jit` and `shard_map` make of a program
jacobian     the program for a derivative
meshes       what sharded arrays and `shard_map` need besides
executable   from a program to machine code: found on disk, or else traced and compiled
keys         what a program is found by, so that a stale one never is
store        the folder
one_kernel   optional: an undocumented way to have XLA compile well for a CPU
"""

from .decorator import ProgramOfOneCall, program
from .keys import holds_users_code
from .traces import Traced, is_traced, traced

__all__ = ["ProgramOfOneCall", "Traced", "holds_users_code", "is_traced", "program", "traced"]
