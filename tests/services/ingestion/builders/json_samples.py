"""JSON samples."""

import json

DESCRIBED = {
    "fs_hz": 500,
    "unit": "mV",
    "patient_id": "P-1",
    "patient_name": "Zoë Test",
    "acquired_at": "2024-05-17T09:30:00Z",
    "age_years": 61,
    "sex": "female",
    "device": "Maker Cart 3",
    "filters": {"highpass_hz": 0.05, "lowpass_hz": 150, "notch_hz": None},
    "device_measurements": {"qt_ms": 402, "qrs_axis_deg": -30},
    "device_statements": ["Sinus rhythm", "[1] Left axis"],
    "leads": {"I": [0.01, None, -0.5], "II": [1, 2e-3, 0]},
}


def seeds():
    return [json.dumps(DESCRIBED).encode(), '{"leads": {"V1": [1, -700]}, "fs_hz": "250"}'.encode("utf-16")]
