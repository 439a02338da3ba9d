import json

import pytest

from tests.samples import bare_column, json_ecg


@pytest.fixture(scope="module")
def ecg(api):
    return f"/v1/ecgs/{api.analyse(json_ecg())['ecg_id']}"


def test_the_signal_is_what_was_sent(api, ecg):
    sent = json.loads(json_ecg())["leads"]
    assert api.get(f"{ecg}/signal").json()["leads"] == sent
    window = api.get(f"{ecg}/signal?start_s=1.1&end_s=2&leads=v2,I").json()
    assert window["leads"] == {"V2": sent["V2"][550:1000], "I": sent["I"][550:1000]}
    assert (window["start_sample"], window["unit"], window["next_cursor"]) == (550, "mV", None)
    assert api.get(f"{ecg}/signal?start_s=99").json()["sample_count"] == 0


@pytest.mark.parametrize("query", ["signal?leads=V9", "signal?start_s=2&end_s=1", "beats?limit=0", "beats?cursor=x"])
def test_a_bad_window_is_refused(api, ecg, query):
    assert api.get(f"{ecg}/{query}").json()["code"] == "invalid_field"


def test_pages_of_beats_add_up_to_the_analysis(api, ecg):
    whole = api.get(f"{ecg}/analysis").json()["beats"]
    pages = [page["beats"] for page in api.pages(f"{ecg}/beats", limit=4)]
    assert [len(page["sample"]) for page in pages] == [4, 4, 2]
    assert {name: [value for page in pages for value in page[name]] for name in whole} == whole
    window = api.get(f"{ecg}/beats?start_s=2&end_s=5").json()["beats"]
    assert window["sample"] == [sample for sample in whole["sample"] if 1000 <= sample < 2500]


def test_a_recording_too_short_to_analyse_still_serves_its_signal(api):
    job = api.finish(api.upload(json.dumps({"fs_hz": 500, "unit": "uV", "leads": {"I": [10, None, -20]}})))
    assert job["error"]["code"] == "recording_too_short"
    assert api.get(f"/v1/ecgs/{job['ecg_id']}/signal").json()["leads"] == {"I": [0.01, None, -0.02]}


def test_analysing_again_mends_a_failed_job_and_keeps_earlier_results(api):
    failed = api.finish(api.upload(bare_column(), unit="mV", patient_id="again"))
    ecg = f"/v1/ecgs/{failed['ecg_id']}"
    first = api.finish(api.post(f"{ecg}/analyses", json={"fs_hz": 500}).json())
    api.finish(api.post(f"{ecg}/analyses", data={"fs_hz": "600"}).json())
    assert api.finish(api.post(f"{ecg}/analyses?fs_hz=10").json())["status"] == "failed"

    current = api.get(f"{ecg}/analysis").json()
    assert (current["measurements"]["heart_rate_bpm"], current["record"]["patient_id"]) == (72, "again")
    assert api.get(f"{ecg}/signal").json()["fs_hz"] == 600
    assert api.get(f"{ecg}/analysis?job_id={first['id']}").json()["measurements"]["heart_rate_bpm"] == 60


def test_lists_are_filtered_and_paged_newest_first(server):
    api = server.new_api("lists")
    jobs = [
        api.analyse(json_ecg(pr_ms=pr_ms), patient_id=patient, acquired_at=f"2026-01-0{day}")
        for day, (patient, pr_ms) in enumerate([("a'; --", 160), ("b", 160), ("a'; --", 280)], start=1)
    ]

    def listed(**params):
        ids = [item["id"] for page in api.pages("/v1/ecgs", limit=1, **params) for item in page["items"]]
        return [[job["ecg_id"] for job in jobs].index(each) for each in ids]

    assert listed() == [2, 1, 0]
    assert listed(patient_id="a'; --") == [2, 0]
    assert listed(acquired_from="2026-01-02", acquired_to="2026-01-03") == [1]
    assert listed(summary="normal") == [1, 0]
    assert listed(created_to="2020-01-01") == listed(created_from="9999-01-01") == []
    assert listed(created_from="0001-01-02", created_to="9999-01-01") == listed() != []
    assert [job for page in api.pages("/v1/jobs", limit=2) for job in page["items"]] == jobs[::-1]
    assert api.get("/v1/jobs?status=failed").json()["items"] == []


def test_deleting_leaves_no_trace_of_the_patient(server):
    job = server.api.analyse(json_ecg(), patient_id="Erase-Me-4711")

    def traces():
        files = [path for path in server.data_dir.rglob("*") if path.is_file()]
        return [path for path in files if job["ecg_id"] in str(path) or b"Erase-Me-4711" in path.read_bytes()]

    assert traces()
    assert server.api.delete(f"/v1/ecgs/{job['ecg_id']}").status_code == 204
    assert traces() == []
    assert server.api.get(job["result_url"]).json()["code"] == "ecg_not_found"
    assert server.api.get(f"/v1/jobs/{job['id']}").json()["code"] == "job_not_found"
    assert "Erase-Me-4711" not in server.log.read_text()


def test_a_finished_job_cannot_be_cancelled(api):
    response = api.post(f"/v1/jobs/{api.analyse(json_ecg())['id']}/cancel")
    assert (response.status_code, response.json()["code"]) == (409, "job_finished")
