"""A small convolutional network over any number of leads, run with NumPy.

Every lead passes through the same first layers. A learned weight then merges the leads at each moment, which lets a
dead or noisy one drop out, and dilated layers read the merged track for some seconds around.
`training/network.py` is the same network in JAX.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numba import njit
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

SHIPPED = Path(__file__).parent / "models"
_PIECE_FRAMES = 1024  # so that a layer's output stays in the processor's cache
_BLOCK_ROWS = 128


@dataclass(frozen=True)
class Design:
    name: str
    fs_hz: float
    stride: int  # samples in a frame
    patch: int  # samples that the first layer sees
    lead_width: int
    lead_dilations: tuple[int, ...]
    trunk_width: int
    trunk_dilations: tuple[int, ...]
    classes: int

    @property
    def padding(self) -> int:
        return (self.patch - self.stride) // 2

    @property
    def reach(self) -> int:
        """Frames on each side that an output depends on."""
        return sum(self.lead_dilations + self.trunk_dilations)


@dataclass(frozen=True)
class Network:
    design: Design
    weights: Mapping[str, NDArray]

    def __call__(self, signal: NDArray) -> NDArray[np.float32]:
        """Take normalised leads at the design's rate to each class's probability, shaped (classes, samples)."""
        design, length = self.design, signal.shape[1]
        frames = -(-length // design.stride)
        padded = np.empty((len(signal), frames * design.stride + 2 * design.padding), np.float32)
        padded[:, : design.padding], padded[:, design.padding + length :] = signal[:, :1], signal[:, -1:]
        padded[:, design.padding : design.padding + length] = signal
        patches = sliding_window_view(padded, design.patch, axis=1)[:, :: design.stride]
        pieces = []
        for first in range(0, frames, _PIECE_FRAMES):
            start = max(0, first - design.reach)
            logits = self._logits(patches[:, start : first + _PIECE_FRAMES + design.reach])
            pieces.append(logits[first - start :][:_PIECE_FRAMES])
        logits = np.concatenate(pieces).reshape(-1, design.classes)[:length]
        return np.ascontiguousarray(0.5 + 0.5 * np.tanh(0.5 * logits.T))

    def _logits(self, patches: NDArray) -> NDArray:
        weights, (leads, frames, _) = self.weights, patches.shape
        state = _product(np.ascontiguousarray(patches).reshape(leads * frames, -1), weights["patch"])
        _compand(state.ravel())
        active = self._layers("lead", state, frames, self.design.lead_dilations)
        attention = (active @ weights["attention"]).reshape(leads, frames)
        attention = np.exp(attention - attention.max(axis=0))
        merged = _merge(active.reshape(leads, frames, -1), attention / attention.sum(axis=0))
        active = self._layers("trunk", _product(merged, weights["merge"]), frames, self.design.trunk_dilations)
        return active @ weights["out"] + weights["out_bias"]

    def _layers(self, part: str, state: NDArray, frames: int, dilations: tuple[int, ...]) -> NDArray:
        active = np.maximum(state, 0)
        for layer, dilation in enumerate(dilations):
            taps = _product(active, self.weights[f"{part}{layer}"])
            _add_taps(state, active, taps, self.weights[f"{part}{layer}_bias"], frames, dilation)
        return active


@cache
def load(design: Design, folder: Path = SHIPPED) -> Network:
    with np.load(folder / f"{design.name}.npz") as stored:
        return Network(design, dict(stored))


def _product(rows: NDArray, matrix: NDArray) -> NDArray:
    """Multiply in blocks, for which OpenBLAS has a quicker way than for one tall matrix."""
    result = np.empty((len(rows), matrix.shape[1]), np.float32)
    whole = len(rows) - len(rows) % _BLOCK_ROWS
    blocks = (whole // _BLOCK_ROWS, _BLOCK_ROWS)
    np.matmul(rows[:whole].reshape(*blocks, len(matrix)), matrix, out=result[:whole].reshape(*blocks, matrix.shape[1]))
    np.matmul(rows[whole:], matrix, out=result[whole:])
    return result


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _compand(values: NDArray) -> None:
    """Shrink large values, so that a P wave still counts beside a QRS."""
    for index in range(len(values)):
        values[index] /= np.sqrt(np.float32(1) + abs(values[index]))


@njit(cache=True, nogil=True, fastmath=True)
def _add_taps(state: NDArray, active: NDArray, taps: NDArray, bias: NDArray, frames: int, dilation: int) -> None:
    """Finish a residual layer in place, from each frame's products with the three taps of its kernel."""
    width = np.uint64(state.shape[1])
    for origin in range(0, len(state), frames):
        for frame in range(frames):
            row = np.uint64(origin + frame)
            has_left, has_right = np.float32(frame >= dilation), np.float32(frame + dilation < frames)
            left = np.uint64(origin + max(frame - dilation, 0))
            right = np.uint64(origin + min(frame + dilation, frames - 1))
            for at in range(width):
                sides = has_left * taps[left, at] + has_right * taps[right, width + width + at]
                value = state[row, at] + bias[at] + taps[row, width + at] + sides
                state[row, at] = value
                active[row, at] = max(value, np.float32(0))


@njit(cache=True, nogil=True, fastmath=True)
def _merge(active: NDArray, share: NDArray) -> NDArray:
    """Return the weighted mean of the leads beside their maximum."""
    leads, frames, width = active.shape
    merged = np.zeros((frames, 2, width), np.float32)
    for lead in range(leads):
        for frame in range(frames):
            weight = share[lead, frame]
            for at in range(width):
                merged[frame, 0, at] += weight * active[lead, frame, at]
                merged[frame, 1, at] = max(merged[frame, 1, at], active[lead, frame, at])
    return merged.reshape(frames, -1)
