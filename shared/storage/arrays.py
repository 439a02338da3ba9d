"""An array as a Zstandard frame around a `.npy` file."""

import io
from functools import lru_cache

import numpy as np
import zstandard
from numpy.lib import format as npy
from numpy.typing import NDArray


def packed(array: NDArray) -> bytes:
    """Pack a one-dimensional array."""
    return zstandard.compress(_header(array.dtype, len(array)) + array.tobytes(), 1)


def unpacked(data: bytes) -> NDArray:
    content = bytearray(zstandard.decompress(data))
    start = content.index(b"\n", npy.MAGIC_LEN + 2) + 1
    return np.frombuffer(content, _dtype(bytes(content[:start])), offset=start)


# NumPy takes longer over a header than over a resting ECG's values.
@lru_cache(maxsize=256)
def _header(dtype: np.dtype, length: int) -> bytes:
    buffer = io.BytesIO()
    npy.write_array_header_1_0(buffer, {"descr": npy.dtype_to_descr(dtype), "fortran_order": False, "shape": (length,)})
    return buffer.getvalue()


@lru_cache(maxsize=256)
def _dtype(header: bytes) -> np.dtype:
    return npy.read_array_header_1_0(io.BytesIO(header[npy.MAGIC_LEN :]))[2]
