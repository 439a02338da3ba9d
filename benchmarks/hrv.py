"""Compare HRV with that of MIT-BIH's annotated normal beats: `python -m benchmarks.hrv`."""

import numpy as np

from benchmarks import datasets
from benchmarks.rhythm.labels import classes_of
from benchmarks.rhythm.reading import classified, read
from services.hrv import measure_hrv
from shared.options import Options


def annotated_hrv_ms(reference: datasets.ReferenceBeats, *, fs_hz: float) -> tuple[float, float] | None:
    """Return SDNN and RMSSD between annotated normal beats, if 90 % of the intervals lie between such beats."""
    normal = classes_of(reference) == "N"
    nn_ms = np.where(normal[1:] & normal[:-1], np.diff(reference.sample) / fs_hz * 1000, np.nan)
    if np.isfinite(nn_ms).mean() < 0.9:
        return None
    return float(np.nanstd(nn_ms, ddof=1)), float(np.sqrt(np.nanmean(np.diff(nn_ms) ** 2)))


def main() -> None:
    errors = []
    for path in datasets.records("mitdb", annotator="atr"):
        recording = read(path)
        fibrillates = any(each.name in datasets.AF_NAMES for each in datasets.rhythms(path, recording.duration_s))
        if not fibrillates and (expected_ms := annotated_hrv_ms(datasets.reference_beats(path), fs_hz=recording.fs_hz)):
            hrv = measure_hrv(recording, classified(path), Options()).analysis.hrv
            assert hrv is not None
            errors.append(np.abs(np.array([hrv.sdnn_ms, hrv.rmssd_ms], float) / expected_ms - 1))
    print("MIT-BIH HRV against the annotated normal beats; a null counts as a miss")
    for name, error in zip(("SDNN", "RMSSD"), np.nan_to_num(errors, nan=np.inf).T, strict=True):
        print(f"{name:6} within 5 % in {np.sum(error <= 0.05)} of {len(error)}; median error {np.median(error):.1%}")


if __name__ == "__main__":
    main()
