import errno
import os

import pytest

from shared.storage import audit
from tests.gateway.callers import holder_of, refusal, send
from tests.samples import json_ecg
from tests.shared.jobs.acting import client_of


def events(client, **filters):
    return client.get("/v1/audit", query_string=filters).json["items"][::-1]


def test_the_trail_tells_an_ecg_s_story_without_the_patient(server):
    api = server.new_api("audited")
    job = api.analyse(json_ecg(), patient_id="Jane-Roe", order_id="Order-Roe")
    ecg = f"/v1/ecgs/{job['ecg_id']}"
    for path in ("", "/analysis", "/beats", "/signal?leads=V3", "/original", "/export?wait=25"):
        assert api.get(ecg + path).status_code == 200
    assert api.get(api.get("/v1/jobs?kind=export").json()["items"][0]["result_url"]).status_code == 200
    assert api.get("/v1/ecgs?patient_id=Jane-Roe").json()["items"]
    assert not api.get("/v1/ecgs?patient_id=John-Roe").json()["items"]
    assert api.post(f"{ecg}/analyses").status_code == 202
    assert api.delete(ecg).status_code == 204

    story = [event for page in api.pages("/v1/audit", ecg_id=job["ecg_id"], limit=4) for event in page["items"]]
    expected = ["send", *["read"] * 5, "prepare", "export", "list", "export", "list", "analyse", "delete"]
    assert [event["action"] for event in reversed(story)] == expected
    whole = api.get("/v1/audit")
    assert {event["key_id"] for event in story} == {whole.json()["items"][-1]["details"]["key_id"]}
    assert not any(word in whole.text for word in ("Roe", "V3", "?", api.key))


def test_filters(backend):
    ward, operator = holder_of(backend, "ward 3"), client_of(backend)
    job, other = send(ward), send(operator)
    for _ in range(2):
        ward.get(f"/v1/jobs/{job['id']}")
        ward.post(f"/v1/jobs/{job['id']}/cancel")
    ward.get("/v1/ecgs?limit=1")
    sent, cancelled, listed = events(operator, key_id=ward.key_id)
    assert [event["action"] for event in (sent, cancelled, listed)] == ["send", "cancel", "list"]
    assert events(operator, holder="ward 3") == [sent, cancelled, listed]
    assert events(operator, ecg_id=job["ecg_id"]) == [sent, cancelled]
    assert events(operator, ecg_id=other["ecg_id"], action="list") == [listed]
    assert events(operator, ecg_id="%") == []
    assert events(operator, at_from=cancelled["at"], at_to=listed["at"]) == [cancelled]
    assert [event["holder"] for event in events(operator, action="send")] == ["ward 3", "TAWARA_API_KEY"]


def fill_disk(monkeypatch, unless=lambda: False):
    record = audit.record

    def write(*arguments, **event):
        if not unless():
            raise OSError(errno.ENOSPC, "No space left on device")
        record(*arguments, **event)

    monkeypatch.setattr(audit, "record", write)


def test_nothing_is_read_or_changed_unless_its_event_is_stored(backend, monkeypatch):
    client = client_of(backend)
    job = send(client)
    ecg = f"/v1/ecgs/{job['ecg_id']}"
    with monkeypatch.context() as patch:
        fill_disk(patch)
        answers = [client.get(path) for path in (ecg, f"{ecg}/original", "/v1/ecgs")]
        answers += [client.delete(ecg), client.post("/v1/ecgs", data=b"more"), client.post(f"{ecg}/analyses")]
        assert {refusal(answer) for answer in answers} == {(507, "store_full")}
        assert client.get(f"/v1/jobs/{job['id']}").status_code == 200
    assert client.get("/v1/jobs").json["items"] == [job]
    assert client.get(f"{ecg}/original").data == b"bytes"


@pytest.mark.parametrize("backend_kind", ["embedded"])
def test_a_full_disk_still_lists_and_deletes(backend, monkeypatch):
    client = client_of(backend)
    send(client)
    reserve = client.application.extensions["reserve"]._file
    fill_disk(monkeypatch, unless=lambda: os.fstat(reserve.fileno()).st_size == 0)
    (ecg,) = client.get("/v1/ecgs").json["items"]
    assert client.get(f"/v1/ecgs/{ecg['id']}").status_code == 507
    assert client.delete(f"/v1/ecgs/{ecg['id']}").status_code == 204
    monkeypatch.undo()
    assert [event["action"] for event in events(client, ecg_id=ecg["id"])] == ["send", "list", "delete"]
