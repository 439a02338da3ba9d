import base64
from dataclasses import replace

import hl7
import pytest
from hl7apy.consts import VALIDATION_LEVEL
from hl7apy.parser import parse_message

from services.reporting.messages.hl7 import as_hl7
from services.reporting.study import DISCLAIMER
from tests.services.reporting.messages import studies
from tests.services.reporting.messages.studies import CRITICAL, HOSTILE, PDF, WARNING, changed, resting, signed


def brief(study):
    """Both parsers take seconds over every sample."""
    return replace(study, recording=study.recording.between(0, 0.02))


def parsed(study):
    return hl7.parse(as_hl7(brief(study), PDF).decode())


def results(message, code):
    return [each for each in message.segments("OBX") if str(each[3]).startswith(f"{code}^")]


@pytest.mark.parametrize("make", studies.EVERY_KIND)
def test_a_strict_parser_validates_the_message(make):
    content = as_hl7(brief(make()), PDF[:99]).decode()  # hl7apy takes any part of OBX-5 for a short string
    message = parse_message(content, validation_level=VALIDATION_LEVEL.STRICT)
    assert (message.name, message.version, message.validate()) == ("ORU_R01", "2.5", True)


def test_the_message_echoes_the_ids_and_carries_the_pdf_the_warnings_and_the_disclaimer():
    message = parsed(changed(resting(), warnings=(WARNING,)))
    fields = [message[name] for name in ("MSH.18", "PID.3", "PID.8", "ORC.2", "OBR.2", "OBR.3", "OBR.7")]
    assert fields == ["UNICODE UTF-8", "P-17", "F", "O-4", "O-4", resting().ecg_id, "20240301093015.25+0000"]
    assert base64.b64decode(str(results(message, "11524-6")[0][5][0][4])) == PDF
    assert {f"Warning: {WARNING.message}", DISCLAIMER} <= {str(each[3]) for each in message.segments("NTE")}


def test_everything_has_the_studys_status_and_each_version_its_own_control_id():
    versions = {"P": resting(), "F": signed(resting()), "C": signed(resting(), replaces="c0")}
    for status, study in versions.items():
        message = parsed(study)
        assert {message["OBR.25"], *(str(each[11]) for each in message.segments("OBX"))} - {"X"} == {status}
    assert len({parsed(study)["MSH.10"] for study in versions.values()}) == 3


def test_what_was_not_measured_has_a_reason_and_no_value_while_zero_is_a_value():
    message = parsed(studies.without_pr())
    [pr], [axis] = results(message, "8625-6"), results(message, "8632-2")
    assert (str(pr[5]), str(pr[11]), str(message[message.index(pr) + 1][3])) == ("", "X", "Not measurable: no P wave")
    assert (str(axis[5]), str(axis[6])) == ("0", "deg^deg^UCUM")


def test_a_critical_finding_is_flagged_and_coded():
    message = parsed(changed(resting(), interpretation=CRITICAL))
    findings = results(message, "8601-7")
    assert [str(each[8]) for each in results(message, "summary") + findings] == ["AA", "AA", ""]
    assert str(findings[0][5]).startswith("27885002^Complete AV block^SCT^")
    assert [str(each[4]) for each in findings] == ["1", "2"]


def test_a_finding_that_the_reader_struck_out_is_neither_coded_nor_flagged():
    message = parsed(signed(changed(resting(), interpretation=CRITICAL)))
    assert message["OBR.32.1.1.2"] == "Test Reader"
    assert [str(each[16]) for each in results(message, "8601-7")] == ["^Test Reader"] * 2
    assert "Complete AV block" in str(results(message, "machine_reading")[0][5])
    assert "AA" not in {str(each[8]) for each in message.segments("OBX")}
    assert "27885002" not in str(message)


def test_a_hostile_name_stays_in_its_field():
    message, plain = parsed(studies.hostile()), parsed(signed(resting(), comment="Seen"))
    assert [message[name] for name in ("PID.5", "OBR.32.1.1.2", "PID.3", "OBR.2")] == [
        HOSTILE,
        HOSTILE,
        "7|^~\\&",
        '""',
    ]
    assert [(str(each[0]), len(each)) for each in message] == [(str(each[0]), len(each)) for each in plain]
    assert {byte for byte in as_hl7(studies.hostile(), PDF) if byte < 32} == {13}
    assert str(message.segment("OBR")[2]) != '""'  # which would delete the receiver's value
