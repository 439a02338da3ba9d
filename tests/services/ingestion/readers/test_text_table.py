import numpy as np
import pytest
from numpy.testing import assert_allclose

from services.ingestion.readers import table_rows
from tests.services.ingestion.uploads import read, refusal, warnings

TABLE = "time_s,I (mV),II (µV)\n0,0.5,-250\n0.002,,125.5\n0.004,-1,0\n"


@pytest.mark.parametrize(
    "file",
    [
        *(TABLE.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850")),
        TABLE.replace("\n", "\r"),
        TABLE.replace("0", "０").replace("(mV)", "（m V）"),
        TABLE.replace("\n", "\ns,-,-\n", 1),
        TABLE.replace("\n", ",\r\n"),
        TABLE.replace("\n", "\n\n"),
        TABLE.replace(",", "\t"),
        TABLE.replace(",", ";").replace(".", ","),
        TABLE.replace(",,", ",NaN,").replace(",", "  "),
        "Ward 3 export\n\n" + TABLE + ",,\n",
        "# " + TABLE.upper().replace("Μ", "U"),
        'time_s,I_mV,II_uV\n"0","0,5","-250"\n"0,002","","125,5"\n"0,004","-1","0"\n',
        "'Elapsed time','i','ii'\n'ms','mV','uV'\n10,0.5,-250\n12,-,125.5\n14,-1,0\n",
    ],
)
def test_a_table_as_people_save_it(file):
    recording, values = read(file)
    assert (recording.metadata.format, recording.fs_hz, recording.leads) == ("csv", 500, ("I", "II"))
    assert_allclose(values, [[0.5, np.nan, -1], [-0.25, 0.1255, 0]])
    assert warnings(recording) == []


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("1\n-2\n", [[1, -2]]),
        ("NaN\n1\n", [[np.nan, 1]]),
        ("1 16\n2 16\n", [[1, 2], [16, 16]]),
        ("1,2,,\n3,-4,,\n", [[1, 3], [2, -4]]),
        ("-0,125\n1,5\n", [[-0.125, 1.5]]),
        ("I,II\n,\n1,2\n,\n3,4\n", [[np.nan, 1, np.nan, 3], [np.nan, 2, np.nan, 4]]),
        ("sample #,MLII\n0,5\n1,7\n", [[5, 7]]),
    ],
)
def test_tables_without_times(file, expected):
    assert_allclose(read(file, fs_hz=250, unit="mV")[1], expected)
    assert refusal(file).code == "missing_sampling_rate"


@pytest.mark.parametrize("fs_hz", [128, 250, 360, 512, 700, 1000])
def test_times_rounded_to_milliseconds_give_the_rate_and_keep_a_gap(fs_hz, monkeypatch):
    monkeypatch.setattr(table_rows, "_BLOCK_CHARACTERS", 5000)
    kept = np.r_[0:2000, 2100:5000]
    recording, values = read("time,II (uV)\n" + "".join(f"{n / fs_hz:.3f},{n}\n" for n in kept))
    assert (recording.fs_hz, recording.sample_count) == (fs_hz, 5000)
    assert np.isnan(values[0, 2000:2100]).all()
    assert_allclose(values[0, kept], kept / 1000)


def test_an_unnamed_time_column():
    recording, _ = read("".join(f"{n / 250},{n % 3}\n" for n in range(30)), unit="mV")
    assert (recording.fs_hz, recording.leads, warnings(recording)) == (250, ("ECG1",), ["time_column_inferred"])


@pytest.mark.parametrize(
    ("file", "code", "words"),
    [
        ("time_s,I\n0,1\n0.002,Smith\n0.004,1\n", "invalid_table", "line 3, column 2"),
        ("time_s,I\n0,Smith\n0.002,1\n0.004,1\n", "invalid_table", "line 2, column 2"),
        ("time_s,I\n0,1\n0.002,1\n0.001,1\n", "irregular_time_column", "fs_hz"),
        ("time,I\n0,1\n1,1\n2,1\n", "missing_sampling_rate", "fs_hz"),
        ("time_s,I\n0,1\n0.002,1\n0.004,1\n99999999,1\n", "too_many_samples", "parts"),
        ("time_s,I\n0,1\n0.002,inf\n", "value_out_of_range", "infinite"),
        ("time_s,I\n#DIV/0!,1\n0.002,1\n0.004,1\n", "invalid_table", "line 2, column 1"),
        ("time_s,I\n", "no_samples", "rows"),
        ("-12,345\n7,125\n", "ambiguous_table", "--leads"),
    ],
)
def test_refusals(file, code, words):
    error = refusal(file)
    assert error.code == code
    assert words in error.message
    assert "Smith" not in error.message


@pytest.mark.parametrize(("row", "code"), [(",", "empty_rows_kept"), ("", "blank_lines_skipped"), ("5", "short_rows")])
def test_a_doubtful_row_is_never_passed_in_silence(row, code):
    assert warnings(read(f"I,II\n1,2\n{row}\n3,-4\n", fs_hz=250, unit="mV")[0]) == [code]
