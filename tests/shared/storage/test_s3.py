import hashlib
import socket
import threading
from dataclasses import replace

import pytest

from shared.backend import Backend, is_disk_full, is_outage
from shared.errors import Refusal
from shared.settings import Settings
from shared.storage import s3 as module
from tests.shared.jobs.acting import client_of, run
from tests.stores import free_port


def reaching(backend, port):
    settings = backend.settings
    return replace(backend, blobs=module.S3Store(settings.s3_url, f"http://127.0.0.1:{port}", settings.scratch_dir))


@pytest.mark.parametrize(
    ("url", "endpoint"),
    [
        ("s3://", ""),
        ("s3://key:secret@bucket", ""),
        ("s3://bucket//a", ""),
        ("s3://bucket", "http://"),
        ("s3://bucket", "http://key:secret@store.invalid"),
        ("s3://bucket", "http://store.invalid:secret"),
        ("", "http://store.invalid"),
    ],
)
def test_a_malformed_address_is_refused(tmp_path, url, endpoint):
    with pytest.raises(Refusal, match="TAWARA_S3_") as refused:
        Backend.open(Settings(data_dir=tmp_path, s3_url=url, s3_endpoint_url=endpoint))
    assert "secret" not in refused.value.message


@pytest.mark.slow
def test_a_big_file_goes_in_parts_and_downloads_whole(new_backend, s3):
    backend, data = new_backend("deployed"), hashlib.shake_128().digest(module.PART_BYTES + 1)
    client = client_of(backend)
    job = client.post("/v1/ecgs", data=data).json
    (stored,) = s3.client.list_objects_v2(Bucket=backend.settings.s3_url.split("/")[2])["Contents"]
    assert stored["ETag"].endswith('-2"')  # S3 appends the number of parts
    assert client.get(f"/v1/ecgs/{job['ecg_id']}/original").data == data


@pytest.mark.slow
@pytest.mark.parametrize("versioned", [True, False])
def test_erasing_takes_old_versions_and_unfinished_uploads(s3, tmp_path, versioned):
    url = s3.new_settings(versioned=versioned)["s3_url"]
    blobs, bucket = module.S3Store(url, s3.url, tmp_path), url.split("/")[2]
    for key in ("a/twice", "a/twice", "a/hidden", "ab/kept"):
        blobs.put(key, b"x")
    s3.client.delete_object(Bucket=bucket, Key="site/a/hidden")
    s3.client.create_multipart_upload(Bucket=bucket, Key="site/a/unfinished")
    assert len(s3.contents(url)) == (6 if versioned else 3)
    blobs.check()
    blobs.erase("a")
    assert s3.contents(url) == [("site/ab/kept", b"x")]


@pytest.mark.slow
def test_an_unreachable_store_answers_503_and_puts_jobs_off(new_backend):
    backend = new_backend("deployed")
    client, cut_off = client_of(backend), reaching(backend, free_port())
    job, failing = client.post("/v1/ecgs?fs_hz=100&unit=mV", data=b"1\n2\n" * 500).json, client_of(cut_off)
    original = f"/v1/ecgs/{job['ecg_id']}/original"
    for response in (failing.post("/v1/ecgs", data=b"1\n"), failing.get(original), failing.get("/readyz")):
        assert (response.status_code, response.json["code"]) == (503, "store_unavailable")
    run(cut_off, job)
    assert [(item["stage"], item["error"]) for item in client.get("/v1/jobs").json["items"]] == [("ingestion", None)]
    run(backend, job)
    assert client.get(f"/v1/jobs/{job['id']}").json["stage"] == "detection"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("status", "length", "body"),
    [
        (None, 0, ""),
        ("200 OK", 99, "cut short"),
        ("403 Forbidden", 0, "<Error><Code>AccessDenied</Code></Error>"),
        ("404 Not Found", 0, "<Error><Code>NoSuchBucket</Code></Error>"),
        ("507 Insufficient Storage", 0, "<Error><Code>XMinioStorageFull</Code></Error>"),
    ],
)
def test_a_silent_or_failing_store_is_an_outage(s3, tmp_path, monkeypatch, status, length, body):
    def answer():
        with listener.accept()[0] as connection:
            connection.recv(65536)
            connection.sendall(f"HTTP/1.1 {status}\r\nContent-Length: {length or len(body)}\r\n\r\n{body}".encode())

    if status is None:
        monkeypatch.setattr(module, "READ_TIMEOUT_S", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        if status:
            threading.Thread(target=answer, daemon=True).start()
        blobs = module.S3Store("s3://bucket", f"http://127.0.0.1:{listener.getsockname()[1]}", tmp_path)
        with pytest.raises(OSError, match="S3 store") as failed, blobs.local_path("a/b"):
            pass
    assert (is_outage(failed.value), is_disk_full(failed.value)) == (True, "Full" in body)
