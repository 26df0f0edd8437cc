"""However a table is written, it gives the same numbers, at once or with the line that its refusal shows."""

import random
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

from slipfield import InputError
from tests.tabular.readers import read, refusal

# By definition, or from NIST's Special Publication 811.
LENGTHS = {"m": 1, "metres": 1, "cm": 0.01, "MM": 0.001, "ft": 0.3048, "feet": 0.3048, "in": 0.0254}
PRESSURES = {"kPa": 1, "KPA": 1, "kN/m²": 1, "MPa": 1000, "N/mm2": 1000, "bar": 100, "psi": 6.894757}
PRESSURES |= {"psf": 0.04788026, "ksf": 47.88026, "tsf": 95.76052, "kg/cm2": 98.0665, "t/m2": 9.80665}
RAINS = {"mm": 1, "cm": 10, "in": 25.4, "inches": 25.4, "0.1 mm": 0.1}
INTENSITIES = {"mm/h": 1, "mm/hr": 1, "mm h-1": 1, "mm/day": 1 / 24, "in/h": 25.4, "mm/min": 60, "mm/15 min": 4}
TIMES = {"h": 1, "hours": 1, "min": 1 / 60, "s": 1 / 3600, "days": 24}
X = ("x", "Chainage", "DISTANCE", "Ch", "offset"), LENGTHS
Y = ("y", "Elevation", "RL", "Level", "elev"), LENGTHS
# Each column's headings, its units and its values; and what the table gives.
TABLES = {
    "line": ([(*X, [-10, 0, 2.5, 25]), (*Y, [0, 0, 9.5, 9.5])], [[-10, 0], [0, 0], [2.5, 9.5], [25, 9.5]]),
    "grid": (
        [
            (*X, [0, 0, 30, 30]),
            (*Y, [0, 10, 0, 10]),
            (("u", "Pore pressure", "PWP", "pore-water pressure"), PRESSURES, [50, -20, 80, None]),
        ],
        [[0, 0, 50], [0, 10, -20], [30, 0, 80]],
    ),
    "storm": (
        [(("time", "t", "Elapsed time"), TIMES, [0.5, 1, 1.5]), (("Rain", "Precipitation"), RAINS, [5, 12, 2])],
        [[0.5, 10], [1, 24], [1.5, 4]],
    ),
    "storm of intensities": (
        [(("time", "Time"), TIMES, [2, 3]), (("intensity", "Rainfall intensity", "rain rate"), INTENSITIES, [10, 4])],
        [[2, 10], [3, 4]],
    ),
    "site": (
        [
            (("Borehole ID", "LocationID", "PointID", "Test ID", "hole", "BH No."), {}, [*"AAABB"]),
            (("depth", "Depth BGL", "Diepte"), LENGTHS, [1, 2, 3, 1.5, 2.5]),
            (("Su", "cu", "s_u", "Undrained shear strength"), PRESSURES, [20, None, 24, 41, 45]),
        ],
        [[0, 1, 20], [0, 2, np.nan], [0, 3, 24], [1, 1.5, 41], [1, 2.5, 45]],
    ),
    "cases": (
        [
            (("cov", "CoV"), {"-": 1, "%": 0.01}, [0.1, 0.3]),
            (("nails.length",), LENGTHS, [6, 8]),
            (("water.rain.intensity", "water.rain.intensity.mean"), INTENSITIES, [5, 20]),
        ],
        [[0.1, 6, 5], [0.3, 8, 20]],
    ),
}


def written(columns, draw):
    """Rows, with another order, other names, units and voids, and perhaps a column that nothing reads."""
    void, in_a_row, found = draw.choice(["", "n/a", "-9999", "-", "NaN"]), draw.random() < 0.3, []
    for headings, units, values in columns:
        unit, scale = draw.choice(list(units.items())) if units else ("", None)
        cells = [void if value is None else f"{value / scale:.9g}" if scale else value for value in values]
        name = draw.choice(headings)
        top = [name, unit] if in_a_row else [draw.choice(["{} ({})", "{} [{}]", "{}({})"]).format(name, unit)]
        found.append([*(top if unit or in_a_row else [name]), *cells])
    if draw.random() < 0.4:
        found.append([draw.choice(["Remark", "Checked by", "Quality"]), *[""] * in_a_row, *["good"] * len(values)])
    draw.shuffle(found)
    return [["Survey of the cutting"], []] * (draw.random() < 0.3) + [list(row) for row in zip(*found, strict=True)]


def saved(rows, folder, draw):
    if (form := draw.choice([",", ";", "\t", "xlsx"])) != "xlsx":
        (folder / "table.txt").write_text("\r\n".join(map(form.join, rows)), draw.choice(["utf-8-sig", "utf-16"]))
        return folder / "table.txt"
    book = openpyxl.Workbook()
    book.active.sheet_state = draw.choice(["hidden", "visible"])
    book.active.append(["Notes on this workbook"])
    sheet = book.active = book.create_sheet("Data")
    for row in rows:
        sheet.append(row)
    book.save(folder / "table.xlsx")
    return folder / "table.xlsx"


@pytest.mark.parametrize("name", TABLES)
def test_a_table_reads_the_same_however_it_is_written(tmp_path, name):
    (columns, expected), kind, draw, asked = TABLES[name], name.split()[0], random.Random(name), 0
    for _ in range(60):
        path = saved(rows := written(columns, draw), tmp_path, draw)
        extra = next((cell for row in rows for cell in row if cell in ("Remark", "Checked by", "Quality")), "")
        try:
            found, said = read(kind, path)
        except InputError:
            said, line = refusal(kind, path)
            found, asked = read(kind, path, line)[0], asked + 1
            assert extra, rows
        assert found == pytest.approx(np.array(expected), rel=1e-6, nan_ok=True), rows
        assert extra in said
    assert asked == 0 or kind == "cases"


START = datetime(2024, 3, 13, 22)
STAMPS = [
    ("time", "{:%Y-%m-%d %H:%M}"),
    ("Timestamp", "{:%Y-%m-%dT%H:%M:%S}+01:00"),
    ("Date/Time", "{:%d/%m/%Y %H:%M}"),
    ("date", "{:%m/%d/%y %I:%M %p}"),
    ("Datum", "{:%Y%m%d%H%M}"),
    ("date,time", "{0:%d-%b-%Y},{0:%H:%M:%S}"),
    ("Date,Time (UTC)", "{0:%d.%m.%Y},{0:%H%M}"),
    ("year,month,day,hour,minute", "{0:%Y,%m,%d,%H,%M}"),
    ("time", "{:%H:%M}"),
    ("time", None),  # Excel's days
]


@pytest.mark.parametrize(("heading", "form"), STAMPS)
@pytest.mark.parametrize("running", [False, True])
def test_a_record_reads_the_same_however_its_times_are_written(tmp_path, heading, form, running):
    times, rain = [START + timedelta(minutes=30 * i) for i in range(6)], [0, 5, 1, 0, 12, 3]
    stamps = [form.format(at) if form else f"{45364 + 22 / 24 + i / 48:.6f}" for i, at in enumerate(times)]
    amounts, name = (70 + np.cumsum(rain), "Cumulative rain") if running else (rain, "rain")
    rows = [f"{stamp},{amount}" for stamp, amount in zip(stamps, amounts, strict=True)]
    (tmp_path / "gauge.csv").write_text("\n".join([f"{heading},{name} (mm)", *rows]))
    expected = [[0.5, 0], [1, 10], [1.5, 2], [2, 0], [2.5, 24], [3, 6]]
    assert read("storm", tmp_path / "gauge.csv")[0] == pytest.approx(np.array(expected))
