import shutil
import tempfile

import pytest

from shared.jobs.scratch import clear_scratch
from tests.shared.jobs.acting import Killed, client_of, run


def test_a_killed_worker_s_files_go_with_its_lease_and_no_sooner(backend, monkeypatch):
    client, scratch = client_of(backend), backend.settings.scratch_dir
    job = client.post("/v1/ecgs", data=b"bytes").json

    def unpack_and_die(work):
        with work.original_files():
            tempfile.mkstemp()
            raise Killed

    with monkeypatch.context() as patch:
        patch.setattr(shutil, "rmtree", lambda *_, **__: None)
        with pytest.raises(Killed):
            run(backend, job, unpack_and_die)
    (scratch / "upload-under-way").touch()
    clear_scratch(backend)
    assert sum(path.is_file() for path in scratch.rglob("*")) == 2
    client.delete(f"/v1/ecgs/{job['ecg_id']}")
    clear_scratch(backend)
    assert [path.name for path in scratch.iterdir()] == ["upload-under-way"]
