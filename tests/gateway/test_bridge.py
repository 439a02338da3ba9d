import pytest

from services.bridge.bedside.emulator import framed
from tests.samples import wfdb_record
from tests.services.bridge.test_bedside import study
from tests.serving import tawara


def test_audio_is_kept_and_analysed(api, tmp_path):
    audio, table = tmp_path / "call.ulaw", tmp_path / "ecg.csv"
    tawara("bridge", "modulate", wfdb_record(tmp_path, heart_rate_bpm=80)[0], "-o", audio, "--keys", "31")
    assert "patient id 31" in tawara("bridge", "telephone", audio, "-o", table).stdout
    assert table.read_text().startswith("time_s,ECG")
    job = api.finish(api.post("/v1/bridge/telephone?leads=II", content=audio.read_bytes()).json())
    ecg = f"/v1/ecgs/{job['ecg_id']}"
    assert api.get(f"{ecg}/original").content == audio.read_bytes()
    for each in (job, api.finish(api.post(f"{ecg}/analyses?sex=male").json())):
        analysis = api.get(each["result_url"]).json()
        assert analysis["measurements"]["heart_rate_bpm"] == pytest.approx(80, abs=1)
        assert (analysis["record"]["patient_id"], analysis["record"]["leads"]) == ("31", ["II"])
    assert (
        api.finish(api.post("/v1/bridge/telephone", content=b"\xff" * 40_000).json())["error"]["code"] == "no_ecg_tone"
    )


def test_frames_posted_twice_are_one_job(api):
    content = b"".join(map(bytes, framed(study(), 9, 1)))
    first, second = (api.post("/v1/bridge/8085", content=content).json() for _ in range(2))
    assert (first["id"], api.get(api.finish(first)["result_url"]).json()["agrees"]) == (second["id"], True)
    assert api.finish(api.post("/v1/bridge/8085", content=b"noise").json())["error"]["code"] == "no_frames"


def test_devices_belong_to_one_organisation(server):
    ours, theirs = server.new_api("ward"), server.new_api("other ward")
    device = ours.post("/v1/devices?kind=8085&identity=77").json()
    assert theirs.post("/v1/devices?kind=8085&identity=077").json()["code"] == "identity_taken"
    assert [api.get("/v1/devices").json()["items"] for api in (ours, theirs)] == [[device], []]
    assert "ward" in tawara("devices", "list", "--data-dir", server.data_dir).stdout
    assert ours.post("/v1/devices?kind=line&identity=77").json()["code"] == "invalid_field"
