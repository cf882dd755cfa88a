"""Cores with groups, from a fixed point in many unknowns. See docs/grouped-equations.md.

averages       the equations of `fixed_point`, applied in every group at once
equations      one round of them, with the mixing between groups
iteration      pseudo-transient continuation toward a fixed point
bracket        the least fixed point, between a lower and an upper bound
solve          its core, with derivatives
continuation   predictor-corrector steps along the curve of cores, to a birth
bias           the distance from a birth, for the residual
"""
