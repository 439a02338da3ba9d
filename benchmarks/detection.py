"""Score beats, wave boundaries and measurements: `python -m benchmarks.detection [PART...] [--records]`."""

import argparse
import csv
import resource
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from benchmarks import datasets
from benchmarks.scoring import Counts, global_waves, score_beats, score_boundary
from services.detection import detect, find_beats
from shared.beats import ABSENT, BOUNDARIES
from shared.options import Options
from shared.recording import Recording, Span
from shared.results.analysis import Analysis, Findings
from shared.results.record import Quality, Record

_CART_COLUMNS = {
    "heart_rate_bpm": "VentricularRate",
    "qrs_ms": "QRSDuration",
    "qt_ms": "QTInterval",
    "qrs_axis_deg": "RAxis",
    "t_axis_deg": "TAxis",
}


def detected(recording: Recording) -> Findings:
    """Run the detection stage alone."""
    record = Record("computed", recording.fs_hz, recording.sample_count, recording.duration_s, recording.leads)
    return detect(recording, Findings(Analysis("", record, (), Quality("good"))), Options())


def beats(database: str, per_record: bool, *, first_lead_only: bool = False) -> None:
    paths, total = datasets.records(database, annotator="atr"), Counts()
    for path in paths:
        recording = datasets.read_recording(path, first_lead_only=first_lead_only)
        reference = datasets.reference_beats(path)
        counts = score_beats(reference.sample, find_beats(recording), fs_hz=recording.fs_hz, left_out=reference.flutter)
        total += counts
        if per_record:
            print(_beat_line(f"  {path.name}", counts))
    print(_beat_line(f"{database}, {len(paths)} records, {'first lead' if first_lead_only else 'all leads'}", total))


def _beat_line(name: str, counts: Counts) -> str:
    return (
        f"{name}: {counts.matched} matched, {counts.false} false, {counts.missed} missed; "
        f"sensitivity {counts.sensitivity_percent:.2f} %, predictivity {counts.predictivity_percent:.2f} %, "
        f"F1 {counts.f1_percent:.2f} %"
    )


def boundaries(per_record: bool) -> None:
    paths = datasets.records("ludb")
    totals: dict[str, Counts] = defaultdict(Counts)
    errors_ms: dict[str, list[float]] = defaultdict(list)
    for path in paths:
        recording, marks = datasets.read_ludb(path), list(datasets.ludb_marks(path))
        waves = {wave: global_waves(mark[1:] for mark in marks if mark[0] == wave) for wave in ("p", "qrs", "t")}
        marked = (np.nanmin(waves["qrs"]), np.nanmax(waves["qrs"]))
        found, details = detected(recording).beats, []
        for name in BOUNDARIES:
            wave, end = name.split("_")
            ours, reference = getattr(found, name), waves[wave][:, int(end == "offset")]
            counts, error_ms = score_boundary(reference, ours[ours != ABSENT], fs_hz=recording.fs_hz, marked=marked)
            totals[name] += counts
            errors_ms[name] += error_ms.tolist()
            details.append(f"{name} {_spread(error_ms)} (+{counts.false} -{counts.missed})")
        if per_record:
            print(f"  {path.name}: {', '.join(details)}")
    for name in BOUNDARIES:
        print(f"ludb, {len(paths)} records, {name}: {_spread(errors_ms[name])} ms, F1 {totals[name].f1_percent:.1f} %")


def cart(per_record: bool) -> None:
    folder = datasets.folder("chapman")
    rows = list(csv.DictReader((folder / "cart.csv").read_text().splitlines()))
    differences: dict[str, list[float]] = defaultdict(list)
    with_pr: dict[bool, list[bool]] = defaultdict(list)
    for row in rows:
        measurements = detected(datasets.read_recording(folder / row["record"])).analysis.measurements
        values = {name: getattr(measurements, name) for name in (*_CART_COLUMNS, "pr_ms")}
        for name, column in _CART_COLUMNS.items():
            if values[name] is not None:
                difference = values[name] - float(row[column])
                differences[name].append((difference + 180) % 360 - 180 if name.endswith("_deg") else difference)
        if row["Rhythm"] in ("AFIB", "SR", "SB", "ST"):
            with_pr[row["Rhythm"] == "AFIB"].append(values["pr_ms"] is not None)
        if per_record:
            pairs = (f"{name} {values[name]} / {row[column]}" for name, column in _CART_COLUMNS.items())
            print(f"  {row['record']} {row['Rhythm']}: {', '.join(pairs)}, pr_ms {values['pr_ms']}")
    for name in _CART_COLUMNS:
        print(f"chapman, {name} minus the cart's: {_spread(differences[name])}, {len(differences[name])}/{len(rows)}")
    for fibrillating, given in sorted(with_pr.items()):
        print(f"chapman, PR given in {'fibrillation' if fibrillating else 'sinus rhythm'}: {sum(given)}/{len(given)}")


def speed(per_record: bool) -> None:
    resting = [datasets.read_ludb(path) for path in datasets.records("ludb")[:30]]
    print(f"10 s, 12 leads: median {np.median([_seconds(each) for each in resting]) * 1000:.1f} ms")
    holter = _repeated(datasets.read_recording(datasets.records("mitdb")[0]), times=48)
    seconds, peak_mb = _seconds(holter), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{holter.duration_s / 3600:.0f} h, 2 leads: {seconds:.1f} s of CPU; process peak {peak_mb:.0f} MB")


def _repeated(recording: Recording, *, times: int) -> Recording:
    counts = recording.read_counts([(0, channel.sample_count) for channel in recording.channels])

    def read(spans: Sequence[Span]) -> list[NDArray]:
        return [row[np.arange(*span) % len(row)] for row, span in zip(counts, spans, strict=True)]

    channels = tuple(replace(channel, sample_count=channel.sample_count * times) for channel in recording.channels)
    return Recording(channels, recording.metadata, read)


def _seconds(recording: Recording) -> float:
    start = time.process_time()
    detected(recording)
    return time.process_time() - start


def _spread(values: Sequence[float] | NDArray) -> str:
    return f"{np.mean(values):+.1f} ± {np.std(values, ddof=1):.1f}" if len(values) > 1 else "none"


PARTS: dict[str, Callable[[bool], None]] = {
    "speed": speed,  # first, so that the peak memory is its own
    "mitdb": partial(beats, "mitdb"),
    "mitdb-first-lead": partial(beats, "mitdb", first_lead_only=True),
    "svdb": partial(beats, "svdb"),
    "nstdb": partial(beats, "nstdb"),
    "ludb": boundaries,
    "chapman": cart,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.detection", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--records", action="store_true", help="also print a line for each record")
    arguments = parser.parse_args()
    if unknown := [part for part in arguments.parts if part not in PARTS]:
        parser.error(f"no part is called {unknown[0]}; choose from {', '.join(PARTS)}")
    for part in arguments.parts or PARTS:
        PARTS[part](arguments.records)


if __name__ == "__main__":
    main()
