import json
import os
import signal
from pathlib import Path

import pytest

from cli.each_file import report_each
from shared import parallel
from shared.errors import Refusal
from tests.samples import wfdb_record
from tests.serving import tawara

FILES = [Path(str(number)) for number in range(30)]


@pytest.fixture
def printed(monkeypatch, capsys):
    monkeypatch.setattr(parallel, "core_count", lambda: 2)
    monkeypatch.setattr("gc.freeze", lambda: None)
    return lambda: [json.loads(line) for line in capsys.readouterr().out.splitlines()]


def test_other_processes_keep_the_order_and_go_on_after_a_refusal(printed):
    def work(path, _):
        if path.name == "7":
            raise Refusal("unknown_format", "Not an ECG.")
        return {"process": os.getpid()}

    with pytest.raises(SystemExit, match="1"):
        report_each(FILES, work, print, as_json=True, at_once=True)
    lines = printed()
    assert [line["file"] for line in lines] == list(map(str, FILES))
    assert lines.pop(7)["error"]["code"] == "unknown_format"
    assert os.getpid() not in {line["process"] for line in lines[1:]}


def test_the_files_of_a_killed_process_are_still_done(printed):
    parent = os.getpid()

    def work(path, _):
        if path.name == "12" and os.getpid() != parent:
            os.kill(os.getpid(), signal.SIGKILL)
        return {"number": int(path.name)}

    report_each(FILES, work, print, as_json=True, at_once=True)
    assert [line["number"] for line in printed()] == list(range(30))


def test_a_file_among_many_gets_the_result_that_it_gets_alone(tmp_path):
    files = [wfdb_record(tmp_path, f"rate{rate}", heart_rate_bpm=rate)[0] for rate in (50, 70, 90)]
    together = tawara("analyze", "--json", *files).stdout.splitlines()
    assert together[2] == tawara("analyze", "--json", files[2]).stdout.strip()
