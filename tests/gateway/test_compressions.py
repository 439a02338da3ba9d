from tests.samples import json_ecg


def test_a_copy_is_reported_on_and_accepted_as_an_upload(api):
    original = json_ecg()
    ecg = f"/v1/ecgs/{api.analyse(original, patient_id='17')['ecg_id']}"
    for asked, warnings in (({}, []), ({"max_prdn": 3}, ["lossy_copy"])):
        job = api.finish(api.post(f"{ecg}/compressions", json=asked).json())
        report = api.get(job["result_url"]).json()
        content = api.get(report["file_url"]).content
        assert (len(content), report["is_lossless"]) == (report["size_bytes"], not asked)
        again = api.get(api.analyse(content)["result_url"]).json()
        assert ([each["code"] for each in again["warnings"]], again["record"]["patient_id"]) == (warnings, "17")
    assert api.get(f"{ecg}/original").content == original
    assert api.finish(api.upload(content[:-9]))["error"]["code"] == "truncated_file"
    assert api.post(f"{ecg}/compressions?codec=lossless&max_prdn=1").json()["code"] == "invalid_field"
    assert api.delete(ecg).status_code == 204
    assert api.get(report["file_url"]).status_code == 404
