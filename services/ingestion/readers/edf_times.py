"""When each data record of an EDF+ file starts, from its annotations."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from services.ingestion.readers.edf_header import Header, invalid
from shared.errors import Refusal

_ONSET = rb"([+-]\d{1,12}(?:\.\d{0,30})?)"
_RECORD_ONSET = re.compile(_ONSET + rb"[\x14\x15]")
_END = re.compile(_ONSET + rb"(?:\x15[\d.]{0,30})?\x14+Recording ends\x14")
_MAX_ANNOTATION_BYTES = 2**16
_MAX_RUNS = 10**6
_MAX_JITTER_S = 0.01
_END_SEARCH_RECORDS = 16

Run = tuple[int, float]  # of records with no hole between them: the first record, and its onset in seconds


def runs_of(path: Path, header: Header, record_count: int) -> list[Run]:
    if header.discontinuous:
        return _discontinuous(path, header, record_count)
    first, last = _onsets(path, header, range(1)), _onsets(path, header, range(record_count)[-1:])
    start_s, last_s = next(first, None) or 0.0, next(last, None)
    runs = [(0, start_s)]
    # Some files with holes call themselves continuous. A drifting clock is no hole, so only jumps count.
    if last_s is not None and last_s - start_s > (record_count - 0.5) * header.record_s:
        expected_s = start_s
        for record, onset_s in enumerate(_onsets(path, header, range(record_count))):
            if onset_s is not None and onset_s - expected_s > header.record_s / 2:
                _add(runs, (record, onset_s))
            expected_s = max(expected_s, onset_s or 0.0) + header.record_s
    return runs


def stated_end_s(path: Path, header: Header, record_count: int) -> float | None:
    """Return the time of the annotation with which writers mark where the last record's padding begins."""
    records = range(record_count)
    for searched in (records[-_END_SEARCH_RECORDS:], records[:_END_SEARCH_RECORDS]):
        for text in _annotations(path, header, searched):
            if match := _END.search(text):
                return float(match[1])
    return None


def _discontinuous(path: Path, header: Header, record_count: int) -> list[Run]:
    fastest = max(signal.samples_per_record for signal in header.signals if not signal.is_annotations)
    runs: list[Run] = []
    for record, onset_s in enumerate(_onsets(path, header, range(record_count))):
        if onset_s is None:
            raise invalid("it is discontinuous, but a data record does not say when it starts")
        late_s = onset_s - runs[-1][1] - (record - runs[-1][0]) * header.record_s if runs else math.inf
        if late_s < -min(_MAX_JITTER_S, header.record_s / 2):
            raise invalid("its data records overlap in time")
        if late_s > header.record_s / fastest / 2:
            _add(runs, (record, onset_s))
    if not runs:
        raise invalid("it is discontinuous, but has no annotations to say when its data records start")
    return runs


def _add(runs: list[Run], run: Run) -> None:
    if len(runs) == _MAX_RUNS:
        raise Refusal("unsupported_format", f"The EDF file has over {_MAX_RUNS:,} holes. Send it in parts.")
    runs.append(run)


def _onsets(path: Path, header: Header, records: range) -> Iterator[float | None]:
    for text in _annotations(path, header, records):
        match = _RECORD_ONSET.match(text)
        yield float(match[1]) if match else None


def _annotations(path: Path, header: Header, records: range) -> Iterator[bytes]:
    signal = next((signal for signal in header.signals if signal.is_annotations), None)
    if signal is None:
        return
    size = min(signal.samples_per_record * header.sample_bytes, _MAX_ANNOTATION_BYTES)
    with path.open("rb") as stream:
        for record in records:
            stream.seek(header.size_bytes + record * header.record_bytes + signal.offset_bytes)
            yield stream.read(size)
