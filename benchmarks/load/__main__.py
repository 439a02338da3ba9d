"""Time 10-second 12-lead ECGs from upload to result, on a `tawara serve` that this command starts."""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks import datasets, peers
from benchmarks.load.crowd import crowding
from benchmarks.load.service import Service, serving
from benchmarks.parts import parse_with_parts
from services.reporting import write_recording
from shared.exports import EXPORT_FORMATS

_CLIENTS = 6
_STORED = {"original": "original-*", "signal": "signal-*", "database": "tawara.db"}


def speed(service: Service, uploads: list[bytes], count: int = 400) -> None:
    print(f"first ECG: {service.analyse(uploads[0]) * 1000:.0f} ms")
    service.analyse_many(uploads, count=20, clients=_CLIENTS)
    print(f"a lone ECG: {_latency(service.analyse_many(uploads, count=50, clients=1))}")
    before_s, started = service.cpu_s(), time.perf_counter()
    times_s = service.analyse_many(uploads, count=count, clients=_CLIENTS)
    rate = count / (time.perf_counter() - started)
    print(f"{_CLIENTS} clients, {count} ECGs: {rate:.1f} a second; {_latency(times_s)}")
    for name, spent_s in service.cpu_s().items():
        print(f"  CPU per ECG, {name}: {(spent_s - before_s[name]) / count * 1000:.1f} ms")
    for name, pattern in _STORED.items():
        size_bytes = sum(path.stat().st_size for path in service.data_dir.rglob(pattern))
        print(f"  stored per ECG, {name}: {size_bytes / (count + 71) / 1000:.0f} kB")
    theirs = _neurokit_rate()
    print(f"NeuroKit2 in process, on one core: {theirs:.2f} a second; Tawara serves {rate / theirs:.0f} times that")


def memory(service: Service, uploads: list[bytes]) -> None:
    for done in range(1000, 10_001, 1000):
        service.analyse_many(uploads, count=1000, clients=_CLIENTS)
        print(f"after {done:,} jobs: {service.memory_mb():.0f} MB in all", flush=True)


def _latency(times_s: list[float]) -> str:
    median_ms, worst_ms = np.quantile(times_s, [0.5, 0.99]) * 1000
    return f"p50 {median_ms:.0f} ms, p99 {worst_ms:.0f} ms"


def _neurokit_rate() -> float:
    times_s = []
    for path in datasets.records("ludb")[::30]:
        recording = datasets.read_ludb(path)
        leads, started = recording.window_mv(dtype=np.float64), time.process_time()
        for lead in leads:
            peers.neurokit_boundaries(lead, recording.fs_hz)
        times_s.append(time.process_time() - started)
    return 1 / float(np.median(times_s))


def _uploads(name: str) -> list[bytes]:
    uploads = []
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder, f"ecg{EXPORT_FORMATS[name].extension}")
        for path in datasets.records("ludb")[::3]:
            write_recording(datasets.read_ludb(path), target)
            uploads.append(target.read_bytes())
    return uploads


def main() -> None:
    parts = {"speed": speed, "crowd": crowding, "memory": memory}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.load", description=__doc__)
    parser.add_argument("--format", choices=EXPORT_FORMATS, default="wfdb", help="of the uploads, made from LUDB")
    arguments = parse_with_parts(parser, parts)
    uploads = _uploads(arguments.format)
    for part in arguments.parts:
        with serving() as service:
            parts[part](service, uploads)


if __name__ == "__main__":
    main()
