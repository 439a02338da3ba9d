"""Time and memory for days of two leads, made by joining MIT-BIH's records."""

import io
import json
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import wfdb

from benchmarks import datasets
from benchmarks.load.service import serving

_FS_HZ = 360
_NEUROKIT = """
import sys, neurokit2 as nk, wfdb
lead = wfdb.rdrecord(sys.argv[1], channels=[0]).p_signal[:, 0]
peaks = nk.ecg_peaks(nk.ecg_clean(lead, sampling_rate=360), sampling_rate=360)[1]
nk.hrv_time(peaks, sampling_rate=360), nk.hrv_frequency(peaks, sampling_rate=360)
"""
# A child's peak memory starts from its parent's, so a small process stands between.
_METER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(f"{usage.ru_utime + usage.ru_stime:.1f} s of CPU, {usage.ru_maxrss * 1024 / 1e6:.0f} MB")
"""


def day() -> None:
    with _holter(1) as header:
        ours_s = _analysed("one day", header)
        theirs_s = _cost("NeuroKit2, one lead's peaks and HRV", sys.executable, "-c", _NEUROKIT, header.with_suffix(""))
        print(f"Tawara takes {ours_s / theirs_s:.2f} times as long")
        _meanwhile(header)


def days() -> None:
    with _holter(10) as header:
        _analysed("ten days", header)


@contextmanager
def _holter(day_count: int) -> Iterator[Path]:
    left = day_count * 86_400 * _FS_HZ
    with tempfile.TemporaryDirectory() as folder:
        header = Path(folder, "holter.hea")
        signals = "".join(f"holter.dat 16 200(1024)/mV 11 1024 0 0 0 {lead}\n" for lead in ("MLII", "V1"))
        header.write_text(f"holter 2 {_FS_HZ} {left}\n{signals}")
        with header.with_suffix(".dat").open("wb") as samples:
            for path in datasets.records("mitdb", annotator="atr") * day_count:
                counts = wfdb.rdrecord(str(path), physical=False).d_signal[:left]
                counts.astype("<i2").tofile(samples)
                left -= len(counts)
        yield header


def _analysed(title: str, header: Path) -> float:
    return _cost(
        f"Tawara, {title}, full analysis", Path(sys.executable).with_name("tawara"), "analyze", "--json", header
    )


def _cost(title: str, *command: str | Path) -> float:
    started = time.perf_counter()
    usage = subprocess.run([sys.executable, "-c", _METER, *command], stdout=subprocess.PIPE, text=True, check=True)
    wall_s = time.perf_counter() - started
    print(f"{title}: {wall_s:.1f} s, {usage.stdout.strip()}")
    return wall_s


def _meanwhile(header: Path) -> None:
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for path in (header, header.with_suffix(".dat")):
            archive.write(path, path.name)
    resting = datasets.read_ludb(datasets.records("ludb")[0])
    leads = dict(zip(resting.leads, resting.window_mv(dtype=np.float64).round(3).tolist(), strict=True))
    short, waits_s = json.dumps({"fs_hz": resting.fs_hz, "unit": "mV", "leads": leads}).encode(), []
    with serving() as service:
        job = json.loads(service.call("/v1/ecgs", packed.getvalue()))
        while job["finished_at"] is None:
            waits_s.append(service.analyse(short))
            job = json.loads(service.call(f"/v1/jobs/{job['id']}?wait=1"))
    print(f"{len(waits_s)} short ECGs while the day's job {job['status']}: the slowest took {max(waits_s):.2f} s")
