"""Compiled solvers that outlive the process. See "Programs" in docs/architecture.md.

decorator    `program`, which takes the place of `jax.jit`
primitive    what `grad` and `vmap` make of a program
jacobian     the program for a derivative
executable   from a program to machine code: found on disk, or else traced and compiled
keys         what a program is found by, so that a stale one never is
lowering     a text that holds the whole program
users_code   no stale program in memory either, where a user's code reads what may change
reading      what that code reads
store        the folder
one_kernel   how XLA is asked to compile for a CPU
"""

from .decorator import filter_program, program
from .users_code import watched_jit

__all__ = ["filter_program", "program", "watched_jit"]
