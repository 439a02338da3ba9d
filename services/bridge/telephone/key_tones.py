"""The keypad's tones (ITU-T Q.23), and the patient id that they spell."""

from itertools import groupby

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import rfft
from scipy.signal import resample_poly

from services.bridge.telephone.audio import Track

KEYS = "123A456B789C*0#D"
ROWS_HZ, COLUMNS_HZ = np.array([697, 770, 852, 941]), np.array([1209, 1336, 1477, 1633])
_FS_HZ, _FRAME, _HOP, _POINTS = 8000, 160, 32, 1024
_FEWEST_FRAMES, _LONGEST_BREAK = 6, 7  # of 4 ms: a key lasts 40 ms, and a lost packet does not make it two
_LISTENED_S = 120


def pressed(track: Track, end_s: float) -> str:
    """Return the keys heard before this time."""
    samples = track.samples[round(max(0, end_s - _LISTENED_S) * track.fs_hz) : round(end_s * track.fs_hz)]
    if len(samples) < 0.04 * track.fs_hz:
        return ""
    frames = sliding_window_view(resample_poly(samples, _FS_HZ, track.fs_hz), _FRAME)[::_HOP]
    power = np.abs(rfft(frames * np.hanning(_FRAME).astype(np.float32), _POINTS)) ** 2
    frequency_hz = np.arange(power.shape[1]) * _FS_HZ / _POINTS
    whole, shares, key = power[:, frequency_hz > 300].sum(axis=1) + 1e-9, [], np.zeros(len(power), int)
    for tones_hz in (ROWS_HZ, COLUMNS_HZ):
        band = (frequency_hz > tones_hz[0] - 80) & (frequency_hz < tones_hz[-1] + 80)
        peak_hz = frequency_hz[band][power[:, band].argmax(axis=1)]
        off = np.abs(peak_hz[:, None] / tones_hz - 1)
        share = (power * (np.abs(frequency_hz - peak_hz[:, None]) < 90)).sum(axis=1) / whole
        shares.append(share * (off.min(axis=1) < 0.025))
        key = 4 * key + off.argmin(axis=1)
    is_key = (np.sum(shares, axis=0) > 0.85) & (np.min(shares, axis=0) > 0.12)
    is_key &= whole > 0.1 * np.median(whole[is_key]) if is_key.any() else False
    keys = ""
    for code, own in groupby(np.flatnonzero(is_key), key.__getitem__):
        places = np.array(list(own))
        presses = np.split(places, 1 + np.flatnonzero(np.diff(places) > _LONGEST_BREAK + 1))
        keys += KEYS[code] * sum(len(each) >= _FEWEST_FRAMES for each in presses)
    return keys


def patient_id_of(keys: str) -> str | None:
    """`#` ends an entry and `*` starts it again. The last entry counts, since earlier ones answer a menu."""
    return keys.rstrip("#*").rpartition("#")[2].rpartition("*")[2] or None
