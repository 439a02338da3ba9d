from dataclasses import replace

from services.classification import classify
from shared.notices import Notice
from shared.options import Options
from shared.results.record import Quality, UnusableSpan
from tests.services.classification.truth import detected


def reading(recording, findings):
    interpretation = classify(recording, findings, Options()).analysis.interpretation
    return interpretation.summary, [statement.code for statement in interpretation.statements]


def test_swapped_arms_are_neither_normal_nor_an_axis_deviation():
    for axis_deg in (60, 130):
        recording, findings = detected(qrs_axis_deg=axis_deg)
        warned = findings.adding(Notice("arm_electrodes_swapped", ""))
        assert reading(recording, warned) == ("borderline", ["SR", "LIMB_LEADS"])


def test_calibration_pulses_are_not_unread_time():
    recording, findings = detected()
    longer = findings.adding(record=replace(findings.analysis.record, duration_s=30))
    assert reading(recording, longer) == ("borderline", ["SR", "PARTLY_UNREAD"])
    pulsed = longer.adding(quality=Quality("good", {}, (UnusableSpan(10, 30, "calibration_pulse"),)))
    assert reading(recording, pulsed) == ("normal", ["SR"])
