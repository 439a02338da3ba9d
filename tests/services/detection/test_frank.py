import numpy as np
import pytest

from services.detection.frank import INDEPENDENT_LEADS, frank_leads

# The vector (1, 0.5, -0.25) as Dower's matrix projects it on I, II and V1 to V6.
LEADS_MV = np.array([[0.49975, 0.801, -0.20725, 0.47275, 1.25025, 1.42675, 1.21, 0.8115]]).T


def test_kors_takes_the_leads_by_name():
    frank = frank_leads(LEADS_MV[::-1], INDEPENDENT_LEADS[::-1])
    assert frank.source == "kors"
    assert frank.xyz_mv[:, 0] == pytest.approx([0.8825, 0.6109, -0.4104], abs=1e-4)


def test_recorded_leads_come_first():
    frank = frank_leads(np.vstack([LEADS_MV, [[3], [1], [2]]]), (*INDEPENDENT_LEADS, "Z", "X", "Y"))
    assert (frank.source, frank.xyz_mv[:, 0].tolist()) == ("recorded", [1, 2, 3])


def test_seven_leads_are_too_few():
    assert frank_leads(LEADS_MV[:7], INDEPENDENT_LEADS[:7]) is None
