"""The one search behind every threshold, jump and critical fraction. See docs/threshold-search.md.

samples      what an engine tells the search about one ensemble
curve        that, at any value of a family's parameter
scan         the panels in which the residual changes sign, or the core jumps
newton       the zero of the residual in one panel, and the core that is born there
crossing     the same by bisection on the core, for changes that are no zero of a residual
jump         what the core does at such a change
derivative   how a threshold moves with the family
lowest       `threshold`'s answer, by the engine that the options ask for
"""
