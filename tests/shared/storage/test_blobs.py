"""What every blob store promises."""

import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from shared.errors import Refusal
from shared.storage.blobs import FolderStore
from tests.shared.jobs.acting import Killed


@pytest.fixture
def blobs(new_backend, backend_kind):
    return new_backend(backend_kind, migrate=False).blobs


def test_a_blob_reads_back_as_a_stream_and_as_a_file(blobs, tmp_path):
    data = bytes(range(256)) * 100
    (tmp_path / "file").write_bytes(data)
    blobs.put_file("ecgs/a/file", tmp_path / "file")
    blobs.put("ecgs/a/empty", b"")
    with blobs.open("ecgs/a/file") as file:
        assert (file.read(3), file.read(), file.read()) == (data[:3], data[3:], b"")
    with blobs.local_path("ecgs/a/file") as path, blobs.local_path("ecgs/a/empty") as empty:
        assert (path.read_bytes(), empty.read_bytes()) == (data, b"")
    assert [*tmp_path.glob("file"), *tmp_path.glob("data/scratch/*")] == []


def test_a_missing_blob_is_damage(blobs):
    with pytest.raises(Refusal) as opened:
        blobs.open("ecgs/a/none")
    with pytest.raises(Refusal) as copied, blobs.local_path("ecgs/a/none"):
        pass
    assert opened.value.code == copied.value.code == "stored_data_damaged"


def test_a_prefix_is_a_whole_folder(blobs):
    for key in ("ecgs/a/1", "ecgs/a/job/2", "ecgs/ab/3"):
        blobs.put(key, b"x")
    blobs.check()
    assert sorted(blobs.keys("ecgs/a")) == sorted(blobs.keys("ecgs/a/")) == ["ecgs/a/1", "ecgs/a/job/2"]
    blobs.erase("ecgs/a")
    blobs.erase("ecgs/a")
    assert (list(blobs.keys("ecgs")), list(blobs.keys("none"))) == (["ecgs/ab/3"], [])


def test_each_of_several_erasers_returns_only_once_all_is_gone(tmp_path):
    blobs = FolderStore(tmp_path, tmp_path)
    (tmp_path / "a").mkdir()
    for number in range(500):
        (tmp_path / "a" / str(number)).touch()
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda _: blobs.erase("a") or list(blobs.keys("a")), range(4))) == [[]] * 4


def test_a_killed_write_leaves_nothing_outside_its_folder(tmp_path, monkeypatch):
    def die(*_):
        raise Killed

    blobs = FolderStore(tmp_path, tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fdopen", die)
        patch.setattr(type(tmp_path), "unlink", lambda *_, **__: None)
        with pytest.raises(Killed):
            blobs.put("a/block", b"x")
    assert (len(list(tmp_path.glob("a/*"))), list(blobs.keys("a"))) == (1, [])
    blobs.erase("a")
    assert list(tmp_path.iterdir()) == []
