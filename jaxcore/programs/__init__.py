"""Compiled solvers that outlive the process. See "Programs" in docs/architecture.md.

program      the decorator, and what `grad` and `vmap` make of a program
executable   from a program to machine code: found on disk, or else traced and compiled
keys         what a program is found by, so that a stale one never is
store        the folder
one_kernel   how XLA is asked to compile for a CPU
"""

from .program import filter_program, program

__all__ = ["filter_program", "program"]
