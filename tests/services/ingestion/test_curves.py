import pytest
from hypothesis import given
from hypothesis import strategies as st

from services.ingestion import read_curves
from shared.errors import Refusal

NEEDED = ("time_s", "aortic_mmhg")


@pytest.mark.parametrize(
    "content",
    [
        b"time_s,aortic_mmhg\n0,80\n0.5,90.5\n1,85\n",
        "Study 3\r\n\r\nAortic pressure (mmHg);Note;Time [ms]\r\n80;;0\r\n90,5;x;500\r\n;;\r\n85;;1000".encode(
            "utf-16"
        ),
        b"t\tP1\ns\tmmHg\n0\t80\n0.5\t90.5\n1\t85\n",
        b'{"time_s": [0, 0.5, 1], "aortic_mmhg": [80, 90.5, 85]}',
    ],
)
def test_a_table_is_read_however_it_was_saved(content):
    found = read_curves(content, NEEDED)
    assert {name: each.tolist() for name, each in found.items()} == {
        "time_s": [0, 0.5, 1],
        "aortic_mmhg": [80, 90.5, 85],
    }


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"time_s,aortic_kpa\n0,8\n1,9\n2,8\n", "no column aortic_mmhg"),
        (b"time_s,aortic_mmhg\n0,80\n1,\n2,85\n", "Line 3 has no usable number"),
        (b"time_s,aortic_mmhg\n0,80\n1,90\n1,85\n", "Line 4: time_s does not rise"),
        (b"time_s,aortic_mmhg\n0,80\n0,5,90\n1,85\n", "Line 3 has more cells"),
        (b'{"time_s": [0, 1, 2], "aortic_mmhg": [80, 90]}', "Item 3"),
        (b"\0\1\2", "no column"),
    ],
)
def test_a_fault_is_named(content, cause):
    with pytest.raises(Refusal, match=cause):
        read_curves(content, NEEDED)


@given(st.lists(st.floats(-1e5, 1e5), min_size=3, max_size=20), st.sampled_from(",;\t| "))
def test_any_numbers_come_back(values, mark):
    lines = [mark.join(NEEDED), *(f"{at}{mark}{value!r}" for at, value in enumerate(values))]
    assert read_curves("\n".join(lines).encode(), NEEDED)["aortic_mmhg"].tolist() == values
