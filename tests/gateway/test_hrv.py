import json

from tests.samples import json_ecg


def result(api, **request):
    accepted = api.post("/v1/hrv", **request)
    assert accepted.status_code == 202, accepted.text
    job = api.finish(accepted.json())
    return job["error"] or api.get(job["result_url"]).json()


def test_a_file_of_intervals(api):
    hrv = result(api, content=json.dumps({"rr_ms": [800, 840] * 100}), params={"method": "lomb_scargle"})
    assert (hrv["rr_count"], hrv["rmssd_ms"], hrv["method"]) == (200, 40, "lomb_scargle")
    assert result(api, content="0.8\n0.81\n0.79", params={"unit": "ms"})["code"] == "implausible_intervals"


def test_an_ecg_gives_the_same_whether_sent_or_stored(api):
    content = json_ecg(duration_s=40, leads=("II",), rr_variability=30)
    job = api.analyse(content)
    assert result(api, content=content) == api.get(job["result_url"]).json()["hrv"]
    window = result(api, params={"ecg_id": job["ecg_id"], "start_s": 10, "end_s": 30})
    assert (window["start_s"], window["end_s"]) == (10, 30)
    assert window == result(api, content=content, params={"start_s": 10, "end_s": 30})


def test_fields_that_do_not_fit_are_refused_at_once(api):
    for params in ({"phases": "60:0"}, {"start_s": 5, "end_s": 1}, {"ecg_id": "0" * 32, "fs_hz": 500}):
        assert api.post("/v1/hrv", content="800\n810", params=params).json()["code"] == "invalid_field"
