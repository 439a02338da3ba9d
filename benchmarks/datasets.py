"""Read PhysioNet's databases from the folder that TAWARA_DATASETS names."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb
from numpy.typing import NDArray
from wfdb.io.annotation import load_byte_pairs, proc_ann_bytes

from shared.leads import TWELVE_LEADS
from shared.recording import Recording

BEAT_SYMBOLS = tuple("NLRejBAaJSnVErF/fQ?")
_STANDARD_NAMES = {lead.lower(): lead for lead in TWELVE_LEADS}
_WAVES = {24: "p", 1: "qrs", 27: "t"}  # WFDB's annotation codes
_WAVE_ONSET, _WAVE_OFFSET = 39, 40


@dataclass(frozen=True)
class ReferenceBeats:
    """A record's annotated beats, and the (start, stop) spans of ventricular flutter, which are not scored."""

    sample: NDArray
    symbol: NDArray
    flutter: list[tuple[float, float]]


def folder(database: str) -> Path:
    """Return a database's folder, or stop with a line on how to provide it."""
    root = Path(__file__).parent.parent / os.environ.get("TAWARA_DATASETS", "../shared/data")
    if not (root / database).is_dir():
        raise SystemExit(f"No {database} in {root.resolve()}. Download it from PhysioNet, or set TAWARA_DATASETS.")
    return root / database


def records(database: str, *, annotator: str = "hea") -> list[Path]:
    """Return the paths, without an extension, of the records that have the given annotation file."""
    paths = [path.with_suffix("") for path in folder(database).rglob(f"*.{annotator}")]
    return sorted(paths, key=lambda path: (len(path.name), path.name))


def read_recording(path: Path, *, first_lead_only: bool = False) -> Recording:
    """Read a record in mV."""
    record = wfdb.rdrecord(str(path), channels=[0] if first_lead_only else None)
    leads = [_STANDARD_NAMES.get(name.lower(), name) for name in record.sig_name]
    leads = [lead if leads.count(lead) == 1 else f"{lead}{row + 1}" for row, lead in enumerate(leads)]
    return Recording.from_mv(record.p_signal.T, fs_hz=record.fs, leads=leads)


def read_ludb(path: Path) -> Recording:
    """Read a LUDB record. Its samples are microvolts, whatever gain the published headers give."""
    record = wfdb.rdrecord(str(path), physical=False)
    leads = [_STANDARD_NAMES[name.lower()] for name in record.sig_name]
    return Recording.from_mv(record.d_signal.T / 1000, fs_hz=record.fs, leads=leads)


def reference_beats(path: Path) -> ReferenceBeats:
    """Read a record's `.atr` file."""
    annotation = wfdb.rdann(str(path), "atr")
    sample, symbol = annotation.sample, np.array(annotation.symbol)
    ends = np.append(sample[symbol == "]"], np.inf)
    flutter = [(float(start), float(ends[ends >= start][0])) for start in sample[symbol == "["]]
    is_beat = np.isin(symbol, BEAT_SYMBOLS)
    return ReferenceBeats(sample[is_beat], symbol[is_beat], flutter)


def ludb_marks(path: Path) -> Iterator[tuple[str, str, float, int, float]]:
    """Yield (wave, lead, onset, peak, offset) for each wave marked in each lead, with NaN for an unmarked end."""
    for lead in _STANDARD_NAMES:
        # `rdann` spends far longer on its table of labels than on these 12 small files a record.
        places, codes, *_ = proc_ann_bytes(load_byte_pairs(str(path), lead, None), None)
        symbols, sample = [0, *codes, 0], [0, *places, 0]
        for at, symbol in enumerate(symbols):
            if symbol in _WAVES:
                onset = sample[at - 1] if symbols[at - 1] == _WAVE_ONSET else np.nan
                offset = sample[at + 1] if symbols[at + 1] == _WAVE_OFFSET else np.nan
                yield _WAVES[symbol], lead, onset, sample[at], offset
