"""The algorithms, as numba kernels on flat arrays. They know positions, never labels."""
