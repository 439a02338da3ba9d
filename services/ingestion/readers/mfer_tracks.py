"""Where one MFER channel's samples lie in the file, across its frames."""

from array import array
from bisect import bisect_right

import numpy as np
from numpy.typing import NDArray

from services.ingestion.readers.mfer_channels import Kind
from services.ingestion.source import UNCALIBRATED, Signal
from shared.errors import Refusal
from shared.recording import MISSING_COUNT, Counts

_DECIMAL_STEP_UV = 0.01
_UNCALIBRATED_DECIMAL_STEP = 1e-4


class Track:
    def __init__(self, kind: Kind) -> None:
        self.kind = kind
        self.length = 0
        self._starts = array("q")
        self._places = array("q")  # four numbers for each start; a Holter may have millions
        self._step = 1.0
        if kind.dtype.kind == "f":
            self._step = _DECIMAL_STEP_UV / abs(kind.count_uv) if kind.count_uv else _UNCALIBRATED_DECIMAL_STEP
        self._converted = kind.dtype.str[1:] in ("u4", "f4", "f8")  # these do not fit our counts as they are

    def add(self, start: int, count: int, *, position: int, block_length: int, stride: int) -> None:
        self._starts.append(start)
        self._places.extend((count, position, block_length, stride))
        self.length = start + count

    def signal(self, *, slowest_hz: float) -> Signal:
        kind = self.kind
        return Signal(
            label=kind.label,
            sample_count=self.length,
            fs_hz=kind.fs_hz,
            unit="uV" if kind.count_uv else UNCALIBRATED,
            gain=1 / (kind.count_uv or 1),
            baseline=0.0 if self._converted else kind.zero,
            resolution=self._step,
            samples_per_frame=max(1, round((kind.fs_hz or 0) / slowest_hz)),
            is_ecg=kind.is_ecg,
        )

    def read(self, content: NDArray[np.uint8], start: int, stop: int) -> Counts:
        window = np.full(stop - start, MISSING_COUNT, np.int32)
        size = self.kind.dtype.itemsize
        at_each_byte: NDArray = np.ndarray((len(content) - size + 1,), self.kind.dtype, content, strides=(1,))
        for piece in range(max(0, bisect_right(self._starts, start) - 1), bisect_right(self._starts, stop - 1)):
            origin = self._starts[piece]
            count, position, block_length, stride = self._places[4 * piece : 4 * piece + 4]
            first, last = max(start, origin), min(stop, origin + count)
            if first < last:
                sequence, within = np.divmod(np.arange(first - origin, last - origin), block_length)
                stored = at_each_byte[position + sequence * stride + within * size]
                window[first - start : last - start] = self._counts(stored)
        return window

    def _counts(self, stored: NDArray) -> NDArray:
        with np.errstate(over="ignore", invalid="ignore"):
            values = stored.astype(np.float64)
            missing = ~np.isfinite(values) | (values == self.kind.null)
            if self._converted:
                values = np.rint((values - self.kind.zero) / self._step)
        if self._converted and np.abs(values[~missing]).max(initial=0) >= 2**31:
            raise Refusal("value_out_of_range", "The MFER values are far outside any ECG's. Export the file again.")
        return np.where(missing, MISSING_COUNT, values)
