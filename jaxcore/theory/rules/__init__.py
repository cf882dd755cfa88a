"""The rate equations of any `Rule`. docs/rate-equations.md states them.

table     a rule as arrays over the degrees
moves     what one move does, and the avalanche that it sets off among the tiers above it
phase     the field while one tier is served, and what ends that
events    the first zero and the lowest point of a function inside one step of the solver
progress  one phase after another, to the end
engine    the core and the residual, with their derivatives
solve     the choice of an array, and many concrete ensembles at once
"""
