import base64
import json

import pytest
from fhir.resources.R4B.bundle import Bundle

from services.reporting.messages.fhir import as_fhir
from services.reporting.study import DISCLAIMER
from tests.services.reporting.messages import studies
from tests.services.reporting.messages.studies import CRITICAL, HOSTILE, PDF, WARNING, changed, resting, signed


def resources(study, kind="Observation", code=None):
    found = [entry["resource"] for entry in json.loads(as_fhir(study, PDF))["entry"]]
    found = [each for each in found if each["resourceType"] == kind]
    return [each for each in found if code is None or each["code"]["coding"][0]["code"] == code]


def values(node):
    yield node
    for inner in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        yield from values(inner)


def flags(observations):
    return [each["interpretation"][0]["coding"][0]["code"] if "interpretation" in each else "" for each in observations]


@pytest.mark.parametrize("make", studies.EVERY_KIND)
def test_an_independent_library_validates_the_bundle_and_every_reference_resolves(make):
    content = as_fhir(make(), PDF)
    urls = [entry.fullUrl for entry in Bundle.model_validate_json(content).entry]
    everything = list(values(json.loads(content)))
    references = {each["reference"] for each in everything if isinstance(each, dict) and "reference" in each}
    assert sorted(references) == sorted(urls[1:])
    assert not [each for each in everything if each in (None, "", [], {})]


def test_the_report_echoes_the_ids_and_carries_the_pdf_the_warnings_and_the_disclaimer():
    study = changed(resting(), warnings=(WARNING,))
    [report], [patient] = resources(study, "DiagnosticReport", "11524-6"), resources(study, "Patient")
    assert (patient["identifier"][0]["value"], patient["gender"]) == ("P-17", "female")
    assert (report["basedOn"][0]["identifier"]["value"], report["identifier"][0]["value"]) == ("O-4", study.ecg_id)
    assert report["effectiveDateTime"] == "2024-03-01T09:30:15.250000Z"
    assert base64.b64decode(report["presentedForm"][0]["data"]) == PDF
    assert all(text in report["conclusion"] for text in (WARNING.message, DISCLAIMER, "Unconfirmed"))


def test_everything_has_the_studys_status():
    versions = {"preliminary": resting(), "final": signed(resting()), "corrected": signed(resting(), replaces="c0")}
    for status, study in versions.items():
        assert {each["status"] for each in resources(study) + resources(study, "DiagnosticReport")} == {status}
    assert len({resources(study, "DiagnosticReport")[0]["id"] for study in versions.values()}) == 1


def test_what_was_not_measured_has_a_reason_and_no_value_while_zero_is_a_value():
    [pr], [axis] = (resources(studies.without_pr(), code=code) for code in ("8625-6", "8632-2"))
    assert (pr["dataAbsentReason"]["text"], pr.get("valueQuantity")) == ("no P wave", None)
    assert axis["valueQuantity"] == {"value": 0, "unit": "deg", "system": "http://unitsofmeasure.org", "code": "deg"}


def test_a_critical_finding_is_flagged_and_a_possible_one_is_no_conclusion():
    study = changed(resting(), interpretation=CRITICAL)
    findings, [report] = resources(study, code="8601-7"), resources(study, "DiagnosticReport")
    assert flags(resources(study, code="summary") + findings) == ["AA", "AA", ""]
    assert findings[1]["valueCodeableConcept"]["text"] == "Right bundle branch block (possible)"
    assert [each["coding"][0] for each in report["conclusionCode"]] == [
        {"system": "http://snomed.info/sct", "code": "27885002"}
    ]


def test_a_finding_that_the_reader_struck_out_is_neither_coded_nor_flagged():
    study = signed(changed(resting(), interpretation=CRITICAL))
    findings, [machine] = resources(study, code="8601-7"), resources(study, code="machine_reading")
    assert [each["valueCodeableConcept"]["text"] for each in findings] == ["Sinus rhythm", "Artefact only"]
    assert findings[0]["performer"] == resources(study, "DiagnosticReport")[0]["resultsInterpreter"]
    assert findings[0]["performer"] == [{"display": "Test Reader"}]
    assert "Complete AV block" in machine["valueString"]
    assert "AA" not in flags(resources(study))
    assert b"27885002" not in as_fhir(study, b"%PDF")


def test_a_hostile_name_stays_text():
    [patient] = resources(studies.hostile(), "Patient")
    assert patient["name"] == [{"text": HOSTILE.replace("\x1c\x0b", "  ")}]
    assert "text" not in patient


def test_a_holter_has_its_own_code_and_its_counts():
    assert resources(studies.holter(), "DiagnosticReport", "18754-2")
    [beats] = resources(studies.holter(), code="beat_count")
    assert beats["valueQuantity"]["value"] == pytest.approx(1860, abs=2)  # 31 minutes at 60 bpm
