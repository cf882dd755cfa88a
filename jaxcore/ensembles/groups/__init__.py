"""Networks whose vertices fall into groups. See docs/grouped-equations.md.

grouped       the ensemble
layout        what it holds, which is of one of the next two kinds
blocks        groups as the user lists them
assortative   a group for each degree of a law
degrees       the degrees inside each group
mixing        the edges between the groups
"""
