"""Seeded random input for the parsers and the writer."""

import csv
import datetime
import random

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose, assert_array_equal

from wec_estimation import InputError
from wec_estimation.io._csv_writer import csv_output, write_csv
from wec_estimation.io._logs import read_log
from wec_estimation.io._yaml import parse_yaml
from wec_estimation.io.channels._clock import Clock
from wec_estimation.io.channels._units import parse_unit
from wec_estimation.io.formats import _text

PIECES = [*"\n\n\t\t ,,;;\"'.-+:e#[]()/*&!{}0123456789\0\r%", "time", "power", "nan", "1e999", "µ"]


def mutated(text, chance):
    for _ in range(chance.randint(1, 5)):
        at = chance.randrange(len(text) + 1)
        text = text[:at] + chance.choice(["", *PIECES]) + text[at + chance.choice([0, 0, 1, 7]) :]
    return text


def test_any_mix_of_habits_gives_the_same_numbers(read, monkeypatch):
    chance, numbers = random.Random(0), np.random.default_rng(0)
    for _ in range(300):
        monkeypatch.setattr(_text, "_BLOCK", chance.choice([300, 2**20]))
        rows, width = chance.randint(3, 40), chance.randint(1, 5)
        values = numbers.normal(size=(rows, width)) * 10.0 ** numbers.integers(-6, 7, width)
        values[1:][numbers.random((rows - 1, width)) < chance.choice([0, 0.2])] = np.nan
        separator = chance.choice([",", ", ", ";", "\t", "  "])
        mark = chance.choice(".," if "," not in separator else ".")
        absent = chance.choice(["NaN", "NA"] + [""] * (separator != "  "))
        quote, form = chance.choice(["{}", "{}", '"{}"']), chance.choice(["{!r}", "{:.17E}"])
        table = [["Time [s]", *(f"gauge{n}" for n in range(width))]]
        for row in np.column_stack([np.arange(rows) / 8, values]).tolist():
            table.append([form.format(x).replace(".", mark) if x == x else absent for x in row])
        lines = [separator.join(map(quote.format, row)) for row in table]
        if chance.random() < 0.3:
            lines.insert(chance.randrange(len(lines)), "")
        title = chance.choice([[], ["Run 7, 31 May"], ["# Hs 0.1; Tp 2", "rate 8"]])
        text = chance.choice(["\n", "\r\n"]).join([*title, *lines, *[""] * chance.randint(0, 2)])
        log = read(text.encode(chance.choice(["utf-8", "utf-8-sig", "utf-16"])))
        assert_array_equal(log.time, np.arange(rows) / 8, text)
        assert_array_equal(log.stack(table[0][1:]), values, text)


@pytest.mark.parametrize(
    "text",
    [
        "Run 7\ntime [ms],power [kW],note\n" + "".join(f"{n},{n / 4},ok\n" for n in range(6)),
        "Date;Time;power\n;;W\n" + "".join(f"31.05.2024;14:03:0{n},5;{n},5\n" for n in range(6)),
        "t  power\n" + "".join(f"{n}  {n / 4}\n" for n in range(4)),
        "NO_OF_FRAMES\t2\nFREQUENCY\t10\nBODY_NAMES\ta\n"
        + ("\t".join("1230000100010001") + "\n") * 2,
    ],
    ids=["csv", "stamps", "spaces", "qualisys"],
)
def test_mangled_text_gives_a_sound_log_or_a_message(read, text):
    chance, refused = random.Random(2), 0
    for _ in range(400):
        try:
            log = read(mutated(text, chance))
        except InputError as error:
            refused += 1
            assert error.file and error.remedy
        else:
            assert len(log) and np.isfinite(log.time).all()
            assert all(len(x) == len(log) for x in (*log.columns.values(), *log.text.values()))
            assert not any(np.isinf(x).any() for x in log.columns.values())
    assert 0 < refused < 400


def test_formulas_agree_with_python(read):
    chance = random.Random(3)
    columns = {"a": np.array([1.5, -2.0]), "b": np.array([0.25, 7.0])}

    def formula(depth):
        if not depth:
            return chance.choice(["a", "b", "2.5", "1e-2", "-a"])
        form = chance.choice(["{}{}{}", "{} {} {}", "({}{}{})"])
        return form.format(
            formula(depth - 1), chance.choice("+-*/"), formula(chance.randrange(depth))
        )

    for _ in range(150):
        text = f"a + {formula(3)}"
        try:
            with np.errstate(all="raise"):
                expected = eval(text, dict(columns))
        except ArithmeticError:
            continue
        log = read("time,a,b\n0,1.5,0.25\n1,-2,7\n", channels={"x": text})
        assert_allclose(log["x"], expected, rtol=1e-12, err_msg=text)


def test_stamps_agree_with_datetime():
    chance = random.Random(4)
    forms = ["%Y-%m-%dT%H:%M:%S.%f", "%d.%m.%Y %H:%M:%S,%f", "%m/%d/%Y %I:%M:%S.%f %p"]
    for form in [*forms, "%d-%b-%Y %H:%M:%S.%f", "%H:%M:%S.%f"] * 20:
        start = datetime.datetime(2023, 1, 1) + datetime.timedelta(days=chance.uniform(0, 800))
        clock, seconds = Clock(), np.cumsum([0] + [chance.uniform(0, 30_000) for _ in range(20)])
        stamps = [(start + datetime.timedelta(seconds=s)).strftime(form) for s in seconds]
        assert_allclose([clock.seconds(stamp) for stamp in stamps], seconds, atol=1e-6, rtol=0)


def test_any_text_is_a_positive_unit_or_none():
    chance = random.Random(5)
    found = [parse_unit(mutated(chance.choice(["kN m/s^2", "deg"]), chance)) for _ in range(3000)]
    assert {unit is None or 0 < unit.factor < np.inf for unit in found} == {True}


def test_yaml_reads_what_pyyaml_writes_and_refuses_the_rest_clearly():
    chance = random.Random(6)

    def value(depth):
        if depth and chance.random() < 0.7:
            items = [value(depth - 1) for _ in range(chance.randint(0, 3))]
            return chance.choice([items, dict(zip("abc", items, strict=False))])
        return chance.choice([chance.gauss(0, 1) * 10 ** chance.randint(-20, 20), 7, "x y", True])

    for _ in range(500):
        content = {"top": value(3)}
        text = yaml.safe_dump(content, default_flow_style=chance.choice([None, False]))
        assert parse_yaml(text) == content
        try:
            assert isinstance(parse_yaml(mutated(text, chance), "d.yaml"), dict)
        except InputError as error:
            assert error.file == "d.yaml" and error.remedy


def test_every_float_is_written_and_read_back_exactly(tmp_path):
    values = np.frombuffer(np.random.default_rng(7).bytes(8 * 20_000))
    values = np.where(np.isfinite(values), values, np.nan)
    write_csv(tmp_path / "a.csv", {"time": np.arange(len(values)), "x": values})
    assert_array_equal(read_log(tmp_path / "a.csv")["x"], values)


def test_no_text_becomes_a_formula_in_a_spreadsheet(tmp_path):
    risky, plain = ["=1+1", "+1", "-x", "@SUM(A1)", " =1", "\t=1"], ['a "b", c\nd', "a;=1", "ü"]
    write_csv(tmp_path / "a.csv", {"=name": risky + plain, "n": np.full(9, -1.5)})
    with open(tmp_path / "a.csv", newline="", encoding="utf-8") as stream:
        texts, numbers = zip(*csv.reader(stream), strict=True)
    assert list(texts) == ["'=name", *(f"'{text}" for text in risky), *plain]
    assert set(numbers[1:]) == {"-1.5"}


def test_a_failed_write_keeps_the_earlier_file(saved, tmp_path):
    path = saved("earlier")
    with pytest.raises(KeyboardInterrupt), csv_output(path) as output:
        output.write({"time": np.arange(3.0)})
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "earlier"
