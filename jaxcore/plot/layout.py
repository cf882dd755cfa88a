"""Places for the vertices of a small network, at distances like those along its edges.

networkx has such layouts, but is not a dependency.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, shortest_path
from scipy.spatial.distance import cdist

from ..graphs.network import Network

Points = NDArray[np.float64]

_ITERATIONS = 200
_PARTINGS = 30
_GAP = 0.8  # between two components, in lengths of an edge
_LEAST_GAP = 0.45  # between two vertices


def layout(network: Network) -> Points:
    """A row (x, y) for each vertex. The components lie in rows, the largest first."""
    n = network.n_vertices
    matrix = csr_array((np.ones(network.n_edges), (network.sources, network.targets)), (n, n))
    component, distances = (
        connected_components(matrix, False)[1],
        shortest_path(matrix, directed=False),
    )
    parts = [np.flatnonzero(component == each) for each in np.argsort(-np.bincount(component))]
    shapes = [_least_stress(distances[np.ix_(part, part)]) for part in parts]
    boxes = np.array([np.ptp(shape, axis=0) + _GAP for shape in shapes])
    width = max(boxes[:, 0].max(), 1.1 * np.sqrt(boxes.prod(axis=1).sum()))

    points, x, y, row_height = np.empty((n, 2)), 0.0, 0.0, 0.0
    for part, shape, box in zip(parts, shapes, boxes, strict=True):
        if x + box[0] > width:
            x, y, row_height = 0.0, y - row_height, 0.0
        points[part] = shape - [shape[:, 0].min(), shape[:, 1].max()] + [x, y]
        x, row_height = x + box[0], max(row_height, box[1])
    return points


def _least_stress(distances: Points) -> Points:
    """Minimise the sum of (|x_i - x_j| - d_ij)^2 / d_ij^2 by majorisation."""
    n = len(distances)
    if n <= 2:
        return np.column_stack([np.arange(n), np.zeros(n)]).astype(float)
    # Classical scaling gives the start. The noise parts vertices with the same neighbours.
    centring = np.eye(n) - 1 / n
    values, vectors = np.linalg.eigh(-centring @ distances**2 @ centring / 2)
    points = vectors[:, :-3:-1] * np.sqrt(values[:-3:-1].clip(0))
    points += np.random.default_rng(0).normal(0, 0.05, points.shape)

    nearness = np.divide(1, distances, np.zeros((n, n)), where=distances > 0)
    solve = np.linalg.inv(np.diag((nearness**2).sum(axis=1)) - nearness**2 + 1 / n)
    for _ in range(_ITERATIONS):
        pull = nearness / cdist(points, points).clip(1e-9)
        points = solve @ (pull.sum(axis=1, keepdims=True) * points - pull @ points)
    return _parted(points)


def _parted(points: Points) -> Points:
    """Push apart what would be drawn on one spot, such as two hubs with the same neighbours."""
    for _ in range(_PARTINGS):
        gaps = cdist(points, points).clip(1e-9)
        push = (_LEAST_GAP / gaps - 1).clip(0) / 4
        np.fill_diagonal(push, 0)
        points = points + push.sum(axis=1, keepdims=True) * points - push @ points
    return points
