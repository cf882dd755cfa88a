"""Connected components of edges that are sorted by source."""

import numpy as np

from .kernel import Ints


def components(sources: Ints, targets: Ints, n_vertices: int, *, strong: bool = False) -> Ints:
    """Number the weak or strong components from 0, and return each vertex's. O(N + L)."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    if n_vertices == 0:
        return np.empty(0, np.int32)
    starts = np.zeros(n_vertices + 1, np.int32)
    np.cumsum(np.bincount(sources, minlength=n_vertices), out=starts[1:])
    matrix = csr_array((np.ones(len(targets)), targets.copy(), starts), (n_vertices, n_vertices))
    matrix.sum_duplicates()  # SciPy's strong components need distinct entries
    return connected_components(matrix, connection="strong" if strong else "weak")[1]
