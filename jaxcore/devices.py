"""Which of JAX's devices does the work."""

import functools
import importlib.metadata
import importlib.util
import pkgutil
import warnings
from contextlib import AbstractContextManager
from typing import Any

import jax
import jax.core
import jax.experimental
import numpy as np

from .errors import JaxcoreError, JaxcoreWarning

# So small that float32, and the pair of them with which a TPU imitates float64, lose it beside 1.
_LAST_BIT = 2.0**-52


def has_accelerator() -> bool:
    """Whether JAX works on a GPU or the like, unless it is told otherwise."""
    require_float64()
    return default_device().platform != "cpu"


def device_for(*, is_parallel: bool) -> Any:
    """The default device; but the CPU for one solve at a time, which takes a GPU much longer."""
    return default_device() if is_parallel or not has_accelerator() else _cpu() or default_device()


def all_devices() -> list[Any]:
    """Those that a sweep shares its work among: the one that the user chose, or else all."""
    settings: Any = jax.config
    chosen = settings.jax_default_device  # a device, a platform's name, or None
    return jax.local_devices(backend=chosen) if isinstance(chosen, str | None) else [chosen]


def require_x64() -> None:
    """Raise if float64 has been switched off since jaxcore was imported."""
    settings: Any = jax.config
    if not settings.jax_enable_x64:
        raise JaxcoreError(
            "JAX's float64 is switched off, and the theory needs it. Switch it on again, with "
            'jax.config.update("jax_enable_x64", True).'
        )


def float64_on() -> AbstractContextManager[Any]:
    """For a thread of ours, which a `with jax.enable_x64` of the caller's does not reach."""
    home: Any = jax if hasattr(jax, "enable_x64") else jax.experimental
    return home.enable_x64(True)


@functools.cache
def check_unusual_devices() -> None:
    """`require_float64`, if JAX has a plugin for other devices than the GPUs known to have it.

    Elsewhere JAX is left unstarted, so that a user can still configure it, or fork.
    """
    plugins = [each.name for each in importlib.metadata.entry_points(group="jax_plugins")]
    if found := importlib.util.find_spec("jax_plugins"):
        plugins += [each.name for each in pkgutil.iter_modules(found.submodule_search_locations)]
    unusual = [name for name in plugins if "cuda" not in name and "rocm" not in name]
    if unusual or importlib.util.find_spec("libtpu"):
        require_float64()


@functools.cache
def require_float64() -> None:
    """Make the CPU the default device if the present one has no float64, as Apple's GPUs have not.

    Raises:
        JaxcoreError: If JAX has been told not to use the CPU.
    """
    device = default_device()
    if device.platform == "cpu":
        return
    require_x64()  # or a sound device would take the blame
    if not (failure := _float64_failure(device)):
        return
    cause = f"the theory needs float64, and the device {device.device_kind} {failure}."
    if _cpu() is None:
        raise JaxcoreError(f"{cause} Add cpu to JAX_PLATFORMS.")
    jax.config.update("jax_default_device", _cpu())
    warnings.warn(f"{cause} JAX now uses the CPU.", JaxcoreWarning, stacklevel=2)


def default_device() -> Any:
    return all_devices()[0]


@functools.cache
def _cpu() -> Any:
    try:
        return jax.local_devices(backend="cpu")[0]
    except RuntimeError:
        return None


def _float64_failure(device: Any) -> str | None:
    """A GPU that has float64 can fail too, as when a full disk keeps it from compiling."""
    try:
        with jax.core.eval_context():
            number = jax.device_put(np.float64(4 / 3), device)
            return None if float(number + _LAST_BIT) == 4 / 3 + _LAST_BIT else "has none"
    except (RuntimeError, TypeError, ValueError) as error:
        return f"could not add two such numbers ({str(error).strip():.200})"
