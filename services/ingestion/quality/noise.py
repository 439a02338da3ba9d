"""The model that tells a readable window from noise: one hidden layer over the features of `shape`."""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

SHIPPED = Path(__file__).parent / "noise.npz"
_FARTHEST = 5  # standard deviations; beyond what it has seen, the model would only extrapolate


def noise_probability(features: NDArray, model: Path) -> NDArray:
    """Take (..., features) to (...), with NaN for a window that could not be described."""
    weights = _weights(model)
    scaled = standardised(features, weights["mean"], weights["sd"])
    logit = np.maximum(scaled @ weights["hidden"] + weights["hidden_bias"], 0) @ weights["out"] + weights["out_bias"]
    return (1 + np.tanh(logit / 2)) / 2


def standardised(features: NDArray, mean: NDArray, sd: NDArray) -> NDArray:
    return np.clip((features - mean) / sd, -_FARTHEST, _FARTHEST)


@cache
def _weights(model: Path) -> dict[str, NDArray]:
    with np.load(model, allow_pickle=False) as file:
        return dict(file)
