import json

from tests.samples import bare_column, json_ecg, wfdb_record
from tests.serving import tawara


def comparison(api, job):
    return api.get(job["result_url"]).json()["comparison"]


def codes(statements):
    return {each["code"] for each in statements}


def test_an_ecg_is_compared_with_the_one_taken_before_it_until_that_is_deleted(server):
    api, elsewhere = server.new_api("comparing"), server.new_api("comparing-elsewhere")

    def send(day, content, to=api, patient="7"):
        return to.analyse(content, patient_id=patient, acquired_at=f"2026-01-{day}T08:00:00Z")

    current = send(20, json_ecg(pr_ms=260, heart_rate_bpm=85, qt_ms=360))
    assert comparison(api, current) is None
    oldest, previous = send(10, json_ecg()), send(15, json_ecg(qrs_axis_deg=-60))
    send(18, json_ecg(), to=elsewhere), send(18, json_ecg(), patient="8"), send(25, json_ecg())
    send(19, json.dumps({"fs_hz": 500, "unit": "mV", "leads": {"II": [0] * 5000}}))
    again = send(20, json_ecg(pr_ms=260, heart_rate_bpm=85, qt_ms=360))

    found = comparison(api, current)
    assert found == comparison(api, again)
    assert (found["previous_ecg_id"], found["changed"]) == (previous["ecg_id"], True)
    assert ("1AVB" in codes(found["new_statements"]), "LAD" in codes(found["vanished_statements"])) == (True, True)
    assert [each["name"] for each in found["changes"]] == ["heart_rate_bpm", "pr_ms", "qrs_axis_deg"]
    assert api.get("/v1/audit").json()["items"][0]["details"]["compared_with"] == previous["ecg_id"]

    api.delete(f"/v1/ecgs/{previous['ecg_id']}")
    assert comparison(api, current)["previous_ecg_id"] == oldest["ecg_id"]


def test_what_one_lead_cannot_show_has_not_vanished(api):
    api.analyse(json_ecg(t_axis_deg=-150), patient_id="fewer leads")
    found = comparison(api, api.analyse(bare_column(), patient_id="fewer leads", fs_hz=500, unit="mV", leads="II"))
    assert found["vanished_statements"] == []
    assert "Statements on repolarisation" in found["not_compared"]


def test_the_command_compares_two_files(tmp_path):
    (before, _), (after, _) = wfdb_record(tmp_path, "before"), wfdb_record(tmp_path, "after", qt_ms=480)
    assert "QTc from" in tawara("analyze", after, "--previous", before).stdout
    assert "No significant change" in tawara("analyze", before, "--previous", before).stdout
