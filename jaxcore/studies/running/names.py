"""Names that predictions and measurements share. It imports neither JAX nor numba."""

DRIVER_CLASSES = ("always_driver", "sometimes_driver", "never_driver")
