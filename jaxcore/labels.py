"""The names of vertices, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

STRINGS = np.dtypes.StringDType()
# Before NumPy 2.2, `labels[sources]` corrupts long STRINGS, because the index has 32 bits.
TEXT = STRINGS if np.lib.NumpyVersion(np.__version__) >= "2.2.0" else np.dtype(object)


@dataclass(frozen=True)
class Numerals:
    """Labels that are integers as text. They become strings only when someone asks."""

    numbers: NDArray[Any] | range

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, positions: NDArray[Any]) -> "Numerals":
        return Numerals(self.as_numbers()[positions])

    def as_numbers(self) -> NDArray[Any]:
        numbers = self.numbers
        return np.arange(numbers.start, numbers.stop) if isinstance(numbers, range) else numbers


Labels = NDArray[Any] | Numerals


def label_array(labels: Labels) -> NDArray[Any]:
    if isinstance(labels, Numerals):
        return labels.as_numbers().astype(STRINGS).astype(TEXT, copy=False)
    return labels


def as_labels(names: Sequence[Any]) -> NDArray[Any]:
    is_text = all(isinstance(name, str) for name in names)
    return np.array(names, TEXT) if is_text else np.fromiter(names, object, len(names))
