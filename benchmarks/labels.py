"""Score beat labels, statements and HRV, all from our own detections: `python -m benchmarks.labels`."""

from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import wfdb
from numpy.typing import NDArray

from benchmarks import datasets
from benchmarks.cross_validation import models_unseen_by
from benchmarks.running import detected
from benchmarks.scoring import Counts, match
from services.classification import classify
from services.hrv import measure_hrv
from shared.beats import Beats
from shared.options import Options
from shared.results.analysis import Findings

# The division of de Chazal et al. (2004), which leaves out the paced records.
DS2 = (100, 103, 105, 111, 113, 117, 121, 123, 200, 202, 210, 212, 213, 214, 219, 221, 222, 228, 231, 232, 233, 234)
PACED = (102, 104, 107, 217)
_SYMBOLS = {"N": "NLRejB", "S": "AaJSn", "V": "VEr", "F": "F", "Q": "/fQ?"}
_CLASS_OF = {symbol: label for label, symbols in _SYMBOLS.items() for symbol in symbols}
_FORGIVEN = {"N": (), "S": ("Q",), "V": ("F", "Q")}
_CHAPMAN_CODES = {
    "SR": {"426783006"},
    "SBRAD": {"426177001"},
    "STACH": {"427084000"},
    "IRREGULAR_NO_P": {"164889003", "164890007"},
    "1AVB": {"270492004"},
    "PVC": {"17338001"},
    "PAC": {"284470004"},
    "LAD": {"39732003"},
    "RAD": {"47665007"},
    "WIDE_QRS": {"59118001", "164909002"},
}


def analyse(path: Path) -> Findings:
    recording = datasets.read_recording(path)
    return measure_hrv(
        recording, classify(recording, detected(recording, models_unseen_by(path)), Options()), Options()
    )


def classes_of(reference: datasets.ReferenceBeats) -> NDArray:
    return np.array([_CLASS_OF[symbol] for symbol in reference.symbol])


def score_labels(reference: datasets.ReferenceBeats, beats: Beats, *, fs_hz: float) -> dict[str, Counts]:
    """A missed beat counts against its class, and a false one against the class given."""
    sample, truth = reference.sample, classes_of(reference)
    for start, stop in reference.flutter:
        outside = (sample < start) | (sample > stop)
        sample, truth, beats = sample[outside], truth[outside], beats[(beats.sample < start) | (beats.sample > stop)]
    theirs, ours = match(sample, beats.sample, fs_hz=fs_hz)
    really = np.full(len(beats), "-")
    really[ours] = truth[theirs]
    scores = {}
    for label, forgiven in _FORGIVEN.items():
        given = really[(beats.label == label) & ~np.isin(really, forgiven)]
        matched = int(np.sum(given == label))
        scores[label] = Counts(matched, len(given) - matched, int(np.sum(truth == label)) - matched)
    return scores


def annotated_hrv_ms(reference: datasets.ReferenceBeats, *, fs_hz: float) -> tuple[float, float] | None:
    """Return SDNN and RMSSD between annotated normal beats, if 90 % of the intervals lie between such beats."""
    normal = classes_of(reference) == "N"
    nn_ms = np.where(normal[1:] & normal[:-1], np.diff(reference.sample) / fs_hz * 1000, np.nan)
    if np.isfinite(nn_ms).mean() < 0.9:
        return None
    return float(np.nanstd(nn_ms, ddof=1)), float(np.sqrt(np.nanmean(np.diff(nn_ms) ** 2)))


def _groups(number: int) -> list[str]:
    if number in DS2:
        return ["DS2"] if number == 232 else ["DS2", "DS2 without 232"]
    return ["paced"] if number in PACED else ["DS1"]


def _print_counts(name: str, counts: Counts) -> None:
    print(
        f"{name:24} {counts.matched + counts.missed:6} true  {counts.false:5} false  "
        f"sensitivity {counts.sensitivity_percent:5.1f} %  predictivity {counts.predictivity_percent:5.1f} %"
    )


def mit_bih() -> None:
    totals: dict[str, Counts] = defaultdict(Counts)
    errors = []
    for path in datasets.records("mitdb", annotator="atr"):
        findings, reference = analyse(path), datasets.reference_beats(path)
        hrv, fs_hz = findings.analysis.hrv, findings.analysis.record.fs_hz
        assert findings.beats is not None
        assert hrv is not None
        for label, counts in score_labels(reference, findings.beats, fs_hz=fs_hz).items():
            for group in _groups(int(path.name)):
                totals[f"{group}: {label}"] += counts
        fibrillates = any(note.startswith(("(AFIB", "(AFL")) for note in wfdb.rdann(str(path), "atr").aux_note)
        if not fibrillates and (expected_ms := annotated_hrv_ms(reference, fs_hz=fs_hz)):
            errors.append(np.abs(np.array([hrv.sdnn_ms, hrv.rmssd_ms], float) / expected_ms - 1))
    print("MIT-BIH beat labels")
    for name in sorted(totals):
        _print_counts(name, totals[name])
    print("\nMIT-BIH HRV against the annotated normal beats; a null counts as a miss")
    for name, error in zip(("SDNN", "RMSSD"), np.nan_to_num(errors, nan=np.inf).T, strict=True):
        print(f"{name:6} within 5 % in {np.sum(error <= 0.05)} of {len(error)}; median error {np.median(error):.1%}")


def chapman() -> None:
    totals: dict[str, Counts] = defaultdict(Counts)
    summaries: Counter[str] = Counter()
    for path in datasets.records("chapman"):
        reading = analyse(path).analysis.interpretation
        assert reading is not None
        comment = next(line for line in wfdb.rdheader(str(path)).comments if line.startswith("Dx:"))
        diagnoses = set(comment.removeprefix("Dx:").strip().split(","))
        for code, theirs in _CHAPMAN_CODES.items():
            given, true = any(each.code == code for each in reading.statements), bool(diagnoses & theirs)
            totals[code] += Counts(given and true, given and not true, true and not given)
        if diagnoses & _CHAPMAN_CODES["IRREGULAR_NO_P"]:
            summaries[reading.summary] += 1
    print("\nChapman-Shaoxing statements")
    for code, counts in totals.items():
        _print_counts(code, counts)
    print("Summaries in atrial fibrillation or flutter:", dict(summaries))


if __name__ == "__main__":
    mit_bih()
    chapman()
