import json
import os
import re
from pathlib import Path

import numpy as np
import pytest
import wfdb

from tests.samples import json_ecg
from tests.serving import Server, tawara

pytestmark = pytest.mark.slow


def test_every_record_gives_over_http_what_the_command_gives(datasets, tmp_path):
    headers = sorted([*datasets.glob("ludb/*.hea"), *datasets.glob("mitdb/*.hea")])
    assert len(headers) >= 198
    headers = headers[:: 1 if os.environ.get("RECORDS") == "all" else 6]
    with Server(tmp_path) as server:
        jobs = [server.api.upload(paths=[header, header.with_suffix(".dat")]) for header in headers]
        lines = tawara("analyze", "--json", *headers).stdout.splitlines()
        for header, job, line in zip(headers, jobs, lines, strict=True):
            assert server.api.finish(job, 300)["status"] == "succeeded", header.name
            assert {"file": str(header), **server.api.get(job["result_url"]).json()} == json.loads(line)


def peak_mb(process):
    return int(re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1]) / 1000


def test_a_day_of_two_leads_needs_under_500_mb_in_any_process(datasets, tmp_path):
    header, signal = tmp_path / "day.hea", tmp_path / "day.dat"
    with signal.open("wb") as file:
        for record in sorted(datasets.glob("mitdb/*.hea")):
            wfdb.rdrecord(record.with_suffix(""), physical=False).d_signal.astype("<i2").tofile(file)
    lines = "".join(f"day.dat 16 200(1024)/mV 11 1024 0 0 0 {lead}\n" for lead in ("MLII", "V1"))
    header.write_text(f"day 2 360 {signal.stat().st_size // 4}\n{lines}")

    with Server(tmp_path) as server:
        api, processes = server.api, server.children()
        job = api.upload(paths=[header, signal])
        short = api.analyse(json_ecg())
        job = api.finish(job, 900)
        assert job["status"] == "succeeded"
        assert short["finished_at"] < job["finished_at"]

        analysis = api.get(job["result_url"]).json()
        assert (analysis["beats"], analysis["record"]["duration_s"] > 24 * 3600) == (None, True)
        samples = np.concatenate([page["beats"]["sample"] for page in api.pages(f"/v1/ecgs/{job['ecg_id']}/beats")])
        assert len(samples) == analysis["beat_count"] == pytest.approx(109_494, rel=0.01)  # as annotated
        assert np.diff(samples).min() > 0
        page = api.get(f"/v1/ecgs/{job['ecg_id']}/signal?start_s=80000").json()
        stored = np.fromfile(signal, "<i2", 2 * page["sample_count"], offset=4 * 80_000 * 360)
        assert np.allclose(page["leads"]["V1"], (stored[1::2] - 1024) / 200)

        peaks = {" ".join(process.cmdline()[-2:]): peak_mb(process) for process in processes}
        print(peaks)
        assert max(peaks.values()) < 500, peaks
