"""The real devices' files in `formats/` of the reference recordings, and their right values."""

import json

import numpy as np
import pytest

FOLDERS = ("aecg", "atc", "csv", "dicom", "edf", "fhir", "hl7v2", "ishne", "mfer", "muse", "philips", "scp", "wfdb")


def real_files(datasets, folder):
    """Return each file's path, its expected values, and the options that it needs."""
    root, found = datasets / "formats", []
    for name, expected in json.loads((root / "expected.json").read_text()).items():
        needs = {
            key: value.replace(" per count", "") if key == "unit" else value
            for key, value in expected.get("needs", {}).items()
        }
        if name.startswith(f"{folder}/"):
            found.append((root / name, expected, needs))
    assert found
    return found


def assert_expected(path, expected, leads, *, fs_hz):
    """Check values by lead, which are all at the rate of the fastest."""
    faster = max(expected.get("fs_hz_by_lead", {}).values(), default=expected["fs_hz"]) / expected["fs_hz"]
    assert fs_hz == pytest.approx(expected["fs_hz"] * faster, rel=1e-5), path.name
    assert {len(values) for values in leads.values()} == {expected["sample_count"] * faster}, path.name
    assert set(expected.get("leads", ())) <= set(leads), path.name
    assert not set(expected.get("other_channels", ())) & set(leads), path.name
    swings = {
        lead: np.nanmax(values) - np.nanmin(values) for lead, values in leads.items() if np.isfinite(values).any()
    }
    for lead, swing_mv in expected.get("peak_to_peak_mv", {}).items():
        assert swings[lead] == pytest.approx(swing_mv, abs=2e-4, rel=1e-4), (path.name, lead)
    if "peak_to_peak_raw" in expected:
        assert list(swings.values()) == [expected["peak_to_peak_raw"]], path.name
    for lead, count in expected.get("missing_samples", {}).items():
        assert np.isnan(leads[lead]).sum() == pytest.approx(count * faster, abs=faster - 1), (path.name, lead)
