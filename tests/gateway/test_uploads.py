import http.client
import io
import json
import socket
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.samples import bare_column, json_ecg, wfdb_record
from tests.serving import KEY, tawara, until

JPEG = b"\xff\xd8\xff\xe0\x00\x10JFIF\x00" + bytes(range(256)) * 8


def problem(response, status):
    assert (response.status_code, response.headers["Content-Type"]) == (status, "application/problem+json")
    assert response.json()["status"] == status
    return response.json()


def test_an_upload_becomes_a_job_and_then_an_analysis(api):
    response = api.post("/v1/ecgs", content=json_ecg(heart_rate_bpm=75, pr_ms=240, qt_ms=380))
    assert response.status_code == 202
    assert response.headers["Location"] == f"/v1/jobs/{response.json()['id']}"
    job = api.finish(response.json())
    assert (job["status"], job["progress"], job["error"]) == ("succeeded", 1, None)
    assert job["created_at"].endswith("Z")

    analysis = api.get(job["result_url"]).json()
    assert analysis["measurements"]["heart_rate_bpm"] == pytest.approx(75, abs=0.5)
    assert analysis["measurements"]["pr_ms"] == pytest.approx(240, abs=20)
    assert "1AVB" in [statement["code"] for statement in analysis["interpretation"]["statements"]]
    assert analysis["hrv"]["mean_rr_ms"] == pytest.approx(800, abs=1)


@pytest.mark.parametrize("label", ["application/x-www-form-urlencoded", "image/png", "multipart/form-data"])
def test_the_content_type_of_a_raw_body_is_not_believed(api, label):
    body = json_ecg()
    job = api.analyse(body, headers={"Content-Type": label})
    assert api.get(f"/v1/ecgs/{job['ecg_id']}/original").content == body


def test_a_body_in_chunks_is_kept_whole(api):
    body = json_ecg()
    job = api.analyse(body[start : start + 5000] for start in range(0, len(body), 5000))
    assert api.get(f"/v1/ecgs/{job['ecg_id']}/original").content == body


def test_parts_a_zip_and_the_command_give_one_analysis(api, tmp_path):
    paths = wfdb_record(tmp_path, noise_mv=0.01, rr_variability=30)
    by_parts = api.analyse(paths=paths)
    archive = api.get(f"/v1/ecgs/{by_parts['ecg_id']}/original").content
    with zipfile.ZipFile(io.BytesIO(archive)) as opened:
        assert {name: opened.read(name) for name in opened.namelist()} == {p.name: p.read_bytes() for p in paths}
    by_zip = api.analyse(archive)

    local = json.loads(tawara("analyze", "--json", paths[0]).stdout)
    assert local.pop("file") == str(paths[0])
    assert api.get(by_parts["result_url"]).json() == api.get(by_zip["result_url"]).json() == local


def test_form_fields_reach_the_record(api):
    fields = {"fs_hz": "500", "unit": "mV", "leads": "ii", "sex": "F", "acquired_at": "2026-03-01T09:00:00+09:00"}
    response = api.post("/v1/ecgs?wait=25", files={"file": ("a.txt", bare_column())}, data=fields | {"order_id": ""})
    record = api.get(api.finish(response.json())["result_url"]).json()["record"]
    assert (record["fs_hz"], record["leads"], record["sex"]) == (500, ["II"], "female")
    assert (record["acquired_at"], record["order_id"]) == ("2026-03-01T00:00:00Z", None)


@pytest.mark.parametrize(
    ("query", "named"),
    [
        ("fs_hz=0", "fs_hz"),
        ("fs_hz=nan", "fs_hz"),
        ("fs=500", "fs: Unknown"),
        ("unit=furlong", "unit"),
        ("sex=x", "sex"),
        ("leads=I,,II", "leads"),
        ("acquired_at=yesterday", "ISO 8601"),
        ("acquired_at=0001-01-01T00:00:00%2B09:00", "ISO 8601"),
        ("patient_id=a%00b", "patient_id"),
        ("priority=now", "priority"),
    ],
)
def test_a_bad_field_is_refused_at_once(api, query, named):
    refusal = problem(api.post(f"/v1/ecgs?{query}", content=b"1\n2\n"), 422)
    assert refusal["code"] == "invalid_field"
    assert named in refusal["detail"]


def test_a_callback_that_would_never_come_is_refused(api):
    response = api.post("/v1/ecgs", params={"callback_url": "http://127.0.0.1/hook"}, content=b"1\n")
    assert problem(response, 422)["code"] == "callback_not_allowed"


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        ({"content": b""}, "empty_upload"),
        ({"files": {"file": ("a.csv", b"")}}, "empty_upload"),
        ({"files": {"ecg": ("a.csv", b"1")}}, "bad_multipart"),
        ({"files": [("file", ("a/x.csv", b"1")), ("file", ("b/x.csv", b"2"))]}, "bad_multipart"),
        (
            {"content": b"--b\r\nnonsense", "headers": {"Content-Type": "multipart/form-data; boundary=b"}},
            "bad_multipart",
        ),
    ],
)
def test_a_body_without_a_file_is_refused_at_once(api, arguments, code):
    assert problem(api.post("/v1/ecgs", **arguments), 400)["code"] == code


def test_unreadable_files_fail_their_jobs_with_the_cause(api, tmp_path):
    header, signal = wfdb_record(tmp_path)
    signal.write_bytes(signal.read_bytes()[:50_001])
    for arguments, cause in [
        ({"content": JPEG}, "JPEG"),
        ({"paths": (header, signal)}, "record.dat"),
        ({"content": bare_column()}, "fs_hz"),
    ]:
        job = api.finish(api.upload(**arguments))
        assert job["status"] == "failed"
        assert cause in job["error"]["message"]
        assert cause in problem(api.get(job["result_url"]), 409)["detail"]


def raw_request(server, head, body):
    with socket.create_connection(("127.0.0.1", int(server.url.rpartition(":")[2])), timeout=30) as connection:
        connection.sendall(f"POST /v1/ecgs?patient_id=cut HTTP/1.1\r\nHost: x\r\n{head}\r\n".encode())
        connection.sendall(f"Authorization: Bearer {KEY}\r\n\r\n".encode() + body)
        connection.shutdown(socket.SHUT_WR)
        return connection.makefile("rb").read()


@pytest.mark.parametrize(
    ("head", "body", "code"),
    [
        ("Content-Length: 1000", b"1\n2\n", b"incomplete_upload"),
        ("Transfer-Encoding: chunked", b"10\r\n1\n2\n", b"incomplete_upload"),
        ("Content-Length: 40000001", b"", b"upload_too_large"),
    ],
)
def test_an_upload_that_does_not_arrive_whole_leaves_nothing(server, head, body, code):
    assert code in raw_request(server, head, body)
    assert server.api.get("/v1/ecgs?patient_id=cut").json()["items"] == []
    until(lambda: not list((server.data_dir / "scratch").iterdir()))


def test_one_idempotency_key_makes_one_job(api):
    body, headers = json_ecg(seed=5), {"Idempotency-Key": "order-17"}
    with ThreadPoolExecutor(20) as pool:
        jobs = list(pool.map(lambda _: api.upload(body, headers=headers, patient_id="once"), range(20)))
    assert len({job["id"] for job in jobs}) == len(api.get("/v1/ecgs?patient_id=once").json()["items"]) == 1
    assert api.upload(body, headers=headers, patient_id="once", wait=1)["id"] == jobs[0]["id"]

    for other_body, patient in [(json_ecg(seed=6), "once"), (body, "another")]:
        response = api.post("/v1/ecgs", content=other_body, headers=headers, params={"patient_id": patient})
        assert problem(response, 422)["code"] == "idempotency_key_reused"


def test_a_file_name_stays_text(api):
    response = api.post("/v1/ecgs", files={"file": ("../../日本; x=1.json", json_ecg())})
    ecg = f"/v1/ecgs/{response.json()['ecg_id']}"
    assert api.get(ecg).json()["files"][0]["name"] == "日本; x=1.json"
    assert "%E6%97%A5%E6%9C%AC%3B%20x%3D1.json" in api.get(f"{ecg}/original").headers["Content-Disposition"]


@pytest.mark.parametrize(("size", "kept_alive"), [(10**6, True), (10**9, False)])
def test_an_early_refusal_keeps_the_connection_or_says_that_it_closes(server, size, kept_alive):
    connection = http.client.HTTPConnection(server.url.removeprefix("http://"))
    connection.request("POST", "/v1/ecgs", bytes(10**6 * kept_alive), {"Content-Length": str(size)})
    with connection.getresponse() as response:
        assert (response.status, response.will_close) == (401, not kept_alive)
        response.read()
    connection.request("GET", "/healthz")
    assert connection.getresponse().status == 200
    connection.close()
