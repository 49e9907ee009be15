"""Text as people save it gives the clean file's result, or a message that names the cause."""

import re
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from wec_estimation.io._csv_writer import write_csv
from wec_estimation.io._logs import read_log, read_log_chunks

HEADER = "time,heave.position,heave.pto_force\n"
ROWS = "0,0.0125,-1250.5\n0.25,,310\n0.5,-0.004,12000.25\n0.75,0.002,0\n"
CLEAN = HEADER + ROWS
GERMAN = CLEAN.replace(",", ";").replace("0.", "0,")
IN_MM = "0,12.5,-1.2505\n250,,0.31\n500,-4,12.00025\n750,2,0\n"


def each_line(form, text=CLEAN):
    return "".join(form.format(line, n=n) + "\n" for n, line in enumerate(text.splitlines()))


def stamped(*stamps, name="time"):
    rests = (line.partition(",")[2] for line in CLEAN.splitlines())
    return "".join(f"{a},{b}\n" for a, b in zip((name, *stamps), rests, strict=True))


VARIANTS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "latin-1 title": ("Essai à 20 °C\n" + CLEAN).encode("latin-1"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "doubled returns": CLEAN.replace("\n", "\r\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "zeros after a power cut": CLEAN + "\0" * 500,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "aligned with spaces": CLEAN.replace(",,", ",NaN,").replace(",", "    "),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": GERMAN,
    "decimal commas and tabs": GERMAN.replace(";", "\t"),
    "quoted decimal commas": each_line('"{}"', GERMAN).replace(";", '","'),
    "thousands": CLEAN.replace("-1250.5", '"-1,250.5"').replace("12000.25", '"12,000.25"'),
    "german thousands": GERMAN.replace("1250", "1.250").replace("12000", "12.000"),
    "excel's separator line": "sep=;\n" + GERMAN,
    "titles": "Tank test 7\nOperator,AB\nDepth,3.0\nGains,1,2\n\n" + CLEAN,
    "padded titles": "Tank test 7,,\n,,\n" + CLEAN + ",,\n,,\n",
    "comments": "# run 7, 100 Hz\n" + CLEAN.replace("0.5,", "# pause, 3, 4\n0.5,", 1),
    "commented header": "% " + CLEAN,
    "blank rows": each_line("{}\n"),
    "footer": CLEAN + "End of data\n",
    "repeated header": CLEAN.replace("0.5,-", HEADER + "0.5,-"),
    "trailing separator": each_line("{},"),
    "trailing separator in rows": HEADER + each_line("{},", ROWS),
    "upper case": CLEAN.upper(),
    "words": "Time, Heave position, Heave PTO force\n" + ROWS,
    "square brackets": "time [ms],heave.position [mm],heave.pto_force [kN]\n" + IN_MM,
    "round brackets": "t (ms),Heave Position (mm),heave_pto_force(kN)\n" + IN_MM,
    "suffixes": "time_ms,heave_position_mm,heave.pto_force / kN\n" + IN_MM,
    "row of units": HEADER + "ms,mm,kN\n" + IN_MM,
    "row of bracketed units": HEADER + "[ms],[mm],[kN]\n" + IN_MM,
    "unicode minus": CLEAN.replace("-", "−"),
    "fortran exponents": CLEAN.replace("310", "3.1D+02").replace("0.0125", "1.25E-2"),
    **{f"{word} for missing": CLEAN.replace(",,", f",{word},") for word in ("NaN", "#N/A", "-")},
    "time of day": stamped("14:03:07.00", "14:03:07.25", "14:03:07.50", "14:03:07.75"),
    "over midnight": stamped("23:59:59.5", "23:59:59.75", "00:00:00", "00:00:00.25"),
    "over noon": stamped("11:59:59.5 AM", "11:59:59.75 AM", "12:00:00 PM", "12:00:00.25 PM"),
    "iso stamps": stamped(*(f"2024-05-31T14:03:07.{n:02}Z" for n in (0, 25, 50, 75)), name="UTC"),
    "over a month's end": stamped(
        "31/01/2024 23:59:59.5",
        "31/01/2024 23:59:59.75",
        "01/02/2024 00:00:00",
        "01/02/2024 00:00:00.25",
    ),
    "into summer time": stamped(
        "2024-03-31 01:59:59.5+01:00",
        "2024-03-31 01:59:59.75+01:00",
        "2024-03-31 03:00:00+02:00",
        "2024-03-31 03:00:00.25+02:00",
    ),
    "labview": "LabVIEW Measurement\t\nWriter_Version\t2\nDate\t2024/05/31\nTime\t14:03:07.1\n"
    "***End_of_Header***\t\n\t\nChannels\t2\t\nSamples\t4\t4\nX0\t0.0E+0\t0.0E+0\n"
    "Delta_X\t0.25\t0.25\n***End_of_Header***\t\t\n"
    + CLEAN.replace("time", "X_Value").replace(",", "\t"),
}


def assert_clean(log):
    assert_array_equal(log.time, [0, 0.25, 0.5, 0.75])
    assert list(log.columns) == ["heave.position", "heave.pto_force"]
    assert_allclose(log["heave.position"], [0.0125, np.nan, -0.004, 0.002], rtol=1e-15)
    assert_allclose(log["heave.pto_force"], [-1250.5, 310, 12000.25, 0], rtol=1e-15)


@pytest.mark.parametrize("name", VARIANTS)
def test_an_ordinary_variant_gives_the_clean_result(read, name):
    log = read(VARIANTS[name])
    assert_clean(log)
    assert not log.text


def test_a_file_with_no_header_is_read_by_column_number(read, refusal):
    assert "no time column among column1, column2, column3" in refusal(ROWS)
    channels = {"heave.position": "column2", "heave.pto_force": "column3"}
    log = read(ROWS, time="column1", channels=channels)
    assert_array_equal(log["heave.pto_force"], [-1250.5, 310, 12000.25, 0])


def test_date_and_time_may_be_two_columns(read):
    log = read("Date;Time;power\n30.05.2024;23:59:59,5;1\n01.06.2024;00:00:00,0;2\n")
    assert_array_equal(log.time, [0, 86400.5])


def test_a_column_of_notes_is_kept_as_text(read):
    log = read('time,power,note\n0,1,"calm, ""flat""\nwater"\n1,2,\n2,3,Überlauf\n')
    assert log.text == {"note": ['calm, "flat"\nwater', "", "Überlauf"]}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("time;power\n0;1,250\n1;2,500\n", "line 2, column power: .*decimals or thousands"),
        ("time;power\n0;1.5\n1;2,5\n2;1.250\n", "line 4, column power: .*--decimal"),
        ("time,power\n0,0,1,5\n0,1,2,5\n", "line 1: the header has 2 names, but the rows have 4"),
        ("time,power\n0,1\n1,2,5\n2,3\n3,4\n", "line 3: the row has 3 cells"),
        (CLEAN.replace("310", "31O"), "line 3, column heave.pto_force: '31O' is not a number"),
        (stamped("14:03", "14:04", "14:05", "14:06"), "line 2: .*hours and minutes, or minutes"),
        (stamped(*(f"0{d}/03/2024 10:00:00" for d in "1357")), "line 3: .*order of day and month"),
        (stamped(*(f"171716418700{n}" for n in range(4))), "too large to be in seconds"),
        ("time,power,Power\n0,1,2\n1,2,3\n", "2 columns are called power"),
        ("t,elapsed,power\n0,1,2\n1,2,3\n", "the time could be any of t, elapsed"),
        ("time,power\n" + "".join(f"{-n},1\n" for n in range(20)), "time runs backwards"),
        ("time,power\n" + "".join(f"{n // 10},1\n" for n in range(40)), "too coarse.*--rate"),
        (CLEAN + "time,heave.pto_force,heave.position\n1,2,3\n", "line 6: a second table"),
        ('time,power\n0,"1\n' + "1,2\n" * 9, "line 2: a quote is not closed"),
        ("time,a,power\n0,1,2\n1,2\n2,3\n3,4,5\n4,5,6\n5,6,7\n", "line 3: the row has 2 cells"),
    ],
)
def test_an_ambiguous_file_gets_its_cause(refusal, content, cause):
    assert re.search(cause, refusal(content))


@pytest.mark.parametrize(("decimal", "value"), [("comma", 1.25), ("point", 1250)])
def test_the_decimal_mark_can_be_stated(read, decimal, value):
    assert read("time;power\n0;1,250\n1;2,500\n", decimal=decimal)["power"][0] == value


def test_a_last_row_that_was_cut_is_left_out_with_a_notice(read, caplog):
    assert_clean(read(CLEAN + "1,0.00"))
    assert "line 6: the file ends in mid-row" in caplog.text


def test_a_rare_garbled_row_keeps_its_place_in_time(read, caplog):
    rows = [f"0,{n},5" for n in range(200)]
    rows[50], rows[90] = "0,5", "0,90 0,9,1,5"
    log = read("\n".join(rows), rate=1)
    assert_array_equal(log["column2"], np.where(np.isin(log.time, [50, 90]), np.nan, range(200)))
    assert "line 51 and 1 more: a row with too few or too many cells" in caplog.text


def test_a_bad_cell_in_an_unused_column_costs_only_that_cell(read, caplog):
    log = read("time,power,spare\n0,1,5\n1,2,oops\n2,3,7\n")
    assert_array_equal(log["spare"], [5, np.nan, 7])
    assert "line 3, column spare" in caplog.text


def test_an_error_far_down_names_its_line(refusal):
    rows = [f"{n},0.123456789012345" for n in range(120_000)]
    rows[100_000] = "100000,?"
    assert "line 100003, column power" in refusal("title\ntime,power\n" + "\n".join(rows))


def test_a_decimal_comma_may_first_show_far_down(read):
    log = read("time;power\n" + "".join(f"{n};0\n" for n in range(3000)) + "3000;0,5\n")
    assert log["power"][-1] == 0.5


def test_a_long_file_is_read_in_bounded_memory(tmp_path):
    def peak(rows):
        values = np.random.default_rng(0).normal(size=(12, rows))
        columns = {f"c{n}": column for n, column in enumerate(values)}
        write_csv(tmp_path / "long.csv", {"time": np.arange(rows) / 100, **columns})
        tracemalloc.start()
        count = sum(map(len, read_log_chunks(tmp_path / "long.csv")))
        highest = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert count == rows
        assert_array_equal(read_log(tmp_path / "long.csv")["c11"], values[11])
        return highest

    assert peak(80_000) < 1.2 * peak(20_000)
