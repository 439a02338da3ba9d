import json

import pytest

from benchmarks.simulation import ASKED_STATEMENTS
from tests.samples import json_ecg
from tests.serving import tawara


def result(api, model, **request):
    answer = api.post(f"/v1/simulations/{model}", **request)
    assert answer.status_code == 202, answer.text
    job = api.finish(answer.json(), seconds=120)
    assert job["status"] == "succeeded", job
    return api.get(job["result_url"])


def analysed(api, **asked):
    return api.get(api.analyse(result(api, "ecg", json={"format": "dicom", **asked}).content)["result_url"]).json()


@pytest.mark.parametrize(("rate", "pr", "qrs", "qt"), [(50, 200, 80, 460), (75, 150, 100, 380), (105, 125, 110, 330)])
def test_a_generated_ecg_measures_as_asked(api, rate, pr, qrs, qt):
    measured = analysed(api, heart_rate_bpm=rate, pr_ms=pr, qrs_ms=qrs, qt_ms=qt)["measurements"]
    assert (measured["pr_ms"], measured["qrs_ms"]) == pytest.approx((pr, qrs), abs=10)
    assert measured["qt_ms"] == pytest.approx(qt, abs=15)


@pytest.mark.parametrize("code", ASKED_STATEMENTS)
def test_a_generated_ecg_reads_as_asked(api, code):
    reading = analysed(api, noise_mv=0.005, **ASKED_STATEMENTS[code])["interpretation"]
    assert code in [each["code"] for each in reading["statements"]]


def test_the_truth_comes_with_the_same_parameters(api):
    asked = {"format": "truth", "premature_ventricular": "2,5", "heart_rate_bpm": 160}
    beats = result(api, "ecg", params=asked, json={"pr_ms": None}).json()["beats"]
    assert ([at for at, label in enumerate(beats["label"]) if label == "V"], set(beats["p_onset"])) == ([2, 5], {None})


def test_a_model_s_curves_can_be_sent_back_for_fitting(api):
    table = result(api, "circulation", params={"format": "csv", "c1_ml_per_mmhg": 1.1})
    fit = result(api, "circulation-fit", content=table.content).json()
    assert fit["estimates"]["c1_ml_per_mmhg"] == pytest.approx(1.1, rel=0.02)
    breaths = [result(api, "respiration", json={"airway_cmh2o_s_per_l": each}).content for each in (2.5, 1.5)]
    fit = result(api, "respiration-fit", files=[("file", pair) for pair in zip("ab", breaths, strict=True)]).json()
    assert fit["ratios"]["collapsible_cmh2o_s_per_l"]["breath"] == pytest.approx(2, rel=0.02)
    ecg_id = api.analyse(json_ecg())["ecg_id"]
    assert result(api, "basis-fit", params={"ecg_id": ecg_id, "format": "png"}).content.startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("model", "given", "status", "said"),
    [
        ("weather", {}, 404, "circulation"),
        ("ecg", {"heart_rate_bpm": 0}, 422, "from 10 to 300"),
        ("ecg", {"heart_rate_bpm": "nan"}, 422, "from 10 to 300"),
        ("ecg", {"heart_rate": 60}, 422, "heart_rate_bpm"),
        ("ecg", {"duration_s": 20_000}, 422, "Lower duration_s"),
        ("circulation", {"condition": "gout"}, 422, "hypertension"),
        ("circulation", {"format": "dicom"}, 422, "json, csv"),
        ("basis", {"t_ms": 900}, 422, "raise cycle_ms"),
        ("basis-fit", {}, 422, "ecg_id"),
    ],
)
def test_a_bad_request_is_refused_at_once_with_its_cure(api, model, given, status, said):
    answer = api.post(f"/v1/simulations/{model}", json=given)
    assert (answer.status_code, said in answer.json()["detail"]) == (status, True), answer.text


def test_the_command_gives_what_the_service_gives(api, tmp_path):
    printed = json.loads(tawara("simulate", "circulation", "--json", "--plot", tmp_path / "plot.svg").stdout)
    assert printed == result(api, "circulation").json()
    assert printed["aortic_mmhg"] == pytest.approx({"max": 113.09, "min": 67.93, "mean": 85.38}, abs=0.1)
    assert "<svg" in (tmp_path / "plot.svg").read_text()
    assert tawara("simulate", "ecg", "-o", tmp_path / "a.csv", "--seed", 3, "--noise-mv", 0.01).returncode == 0
    served = result(api, "ecg", json={"format": "csv", "seed": 3, "noise_mv": 0.01})
    assert (tmp_path / "a.csv").read_bytes() == served.content
    refused = tawara("simulate", "ecg", "-o", tmp_path / "b.csv", "--qt-ms", 5)
    assert (refused.returncode, "from 150 to 800" in refused.stderr, (tmp_path / "b.csv").exists()) == (1, True, False)
