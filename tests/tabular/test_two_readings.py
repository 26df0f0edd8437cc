from datetime import timedelta

import numpy as np
import openpyxl
import pytest

from slipfield import InputError, load_study
from slipfield.commands.check import check_study
from slipfield.tabular.units import factor
from tests.cases import CHO, write_study
from tests.ground.seepage.known import COLUMN
from tests.tabular.readers import read, refusal

DAYS = "".join(
    f"2023{month:02}{day:02},{41 * (month == 2 and day in (9, 10))}\n" for month in (1, 2) for day in range(1, 29)
)
ALIGNED = """\
 Project: a cutting, north
 Depth   :Depth, Depth [m]

  Rec    Depth   Su peak    Slope x
   No        m       kPa        deg
 ----------------------------------
    1    0.500                 0.10
    2    1.000      20.5       0.10
    3    1.500      24.0       0.12
"""


@pytest.fixture
def saved(tmp_path):
    def saved(text):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return tmp_path / "table.csv"

    return saved


@pytest.mark.parametrize(
    ("kind", "text", "expected", "said"),
    [
        ("line", "Station (ft),Elev (ft)\n-30,0\n30,30\n", [[-9.144, 0], [9.144, 9.144]], "converted from ft"),
        ("line", "RL (m),Ch (m)\n0,-10\n6,12\n", [[-10, 0], [12, 6]], "x -10 to 12 m"),
        ("line", "Abstand;Höhe\n-10;0\n12;6\n", [[-10, 0], [12, 6]], "Höhe is taken as y"),
        ("line", "ft,ft\n0,0\n10,10\n", [[0, 0], [3.048, 3.048]], "converted from ft"),
        ("line", "x_ft,y_ft\n0,0\nx_ft,y_ft\n10,10\n", [[0, 0], [3.048, 3.048]], "2 rows"),
        ("grid", "x,y,u\n0,0,49\n0,5,-9999\n9,0,60\n9,5,-15\n", [[0, 0, 49], [9, 0, 60], [9, 5, -15]], "-9999, a mark"),
        ("cases", "water.rain.intensity (mm/day),water.rain.duration (days)\n120,2\n", [[48, 5]], "from days"),
        ("line", "# x y\n-10 0\n0 0\n12.5 6\n", [[-10, 0], [0, 0], [12.5, 6]], "3 rows"),
        ("grid", "x,y,u (m H2O)\n0,0,2\n9,0,2\n0,2,0\n", [[0, 0, 19.6133], [0, 2, 0], [9, 0, 19.6133]], "converted"),
        ("site", "ft,psf\ndepth,su\n10,400\n", [[0, 3.048, 19.152104]], "converted from psf"),
        ("site", "hole,depth,su\nA,1,5\n,2,6\nB,1,7\n", [[0, 1, 5], [0, 2, 6], [1, 1, 7]], "the hole above it"),
        ("storm", "TIMESTAMP,Rain\nTS,mm\n,Tot\n2024-03-01 1:00,2\n2024-03-01 2:00,3\n", [[1, 2], [2, 3]], "5 mm"),
        ("storm", "date,cumulative (mm)\n2024-03-01,80\n2024-03-02,104\n", [[24, 0], [48, 1]], "starts at 80 mm"),
        ("site", ALIGNED, [[0, 0.5, np.nan], [0, 1, 20.5], [0, 1.5, 24]], "not used: Rec"),
        ("site", "from,to,su\n1,2,20\n2,4,30\n", [[0, 1.5, 20], [0, 3, 30]], "depth 1.5 to 3 m"),
        ("site", "lat,lon,depth,su\n52,4,1,20\n52,5,1,30\n", [[0, 1, 20], [1, 1, 30]], "in degrees"),
        ("storm", "time,rainfall (mm)\n0900,10\n1000,30\n1100,20\n", [[1, 10], [2, 30], [3, 20]], "60 mm in 3 h"),
        ("storm", "date,hour,rain (mm)\n2024-03-01,14,30\n2024-03-01,15,6\n", [[1, 30], [2, 6]], "2024-03-01 13:00"),
        ("storm", "time,rainfall (mm)\n1,2\n2,999.9\n3,4\n", [[1, 2], [2, 0], [3, 4]], "taken as dry, first row 3"),
        ("storm", "time,rain (mm)\n2024-03-01 10:00,2\n2024-03-01 11:00,T\n", [[1, 2], [2, 0]], "1 trace"),
        ("storm", "date,rain (mm)\n2024-03-02,24\n2024-03-01,48\n", [[24, 2], [48, 1]], "from 2024-03-01 00:00"),
        ("storm", "time,intensity\nh,mm/h\n1,5\n2,10\n", [[1, 5], [2, 10]], "at a peak of 10 mm/h"),
        ("storm", "time,Rainfall (in/h)\n1,1\n7,0.5\n", [[1, 25.4], [7, 12.7]], "101.6 mm in 7 h"),
        ("storm", "time,cumulative\n1,5\n2,9\n3,1\n", [[1, 5], [2, 4], [3, 1]], "starts again from 0"),
    ],
)
def test_a_table_is_read_as_it_is_meant(saved, kind, text, expected, said):
    found, notes = read(kind, saved(text))
    assert found == pytest.approx(np.array(expected), nan_ok=True)
    assert said in notes


@pytest.mark.parametrize(
    ("kind", "text", "question", "expected"),
    [
        ("line", "Höhe;Abstand\n0;-10\n6;12\n", "Höhe may be the x", [[0, -10], [6, 12]]),
        ("line", "x,y\n0,1\n5,-9999\n9,4\n", "a level of -9999", [[0, 1], [9, 4]]),
        ("line", "x,y,unit\n0,1,ft\n9,4,ft\n", "the column unit is not read", [[0, 0.3048], [2.7432, 1.2192]]),
        ("line", "x,y,y\n0,1,2\n9,4,5\n", "y and y could each be the y", [[0, 1], [9, 4]]),
        ("line", "x,y (m AHN2x)\n0,1\n9,4\n", "cannot be turned into m", [[0, 1], [9, 4]]),
        ("line", "Levels in feet\nx,y\n0,0\n10,10\n", "also speaks of feet", [[0, 0], [3.048, 3.048]]),
        ("line", "x,y (ft)\n0,0\n10,10\n", "x has no unit", [[0, 0], [3.048, 3.048]]),
        ("line", "x,y,z\n0,0,1\n9,0,4\n", "y and z could each be", [[0, 1], [9, 4]]),
        ("storm", "Rain in inches\ntime,rain\n1,0.2\n", "also speaks of inches", [[1, 5.08]]),
        ("storm", "Start (h),End (h),Rain (mm)\n0,1,4\n1,3,2\n", "End (h) may be the time", [[1, 4], [3, 1]]),
        ("site", "z [m],su\n1,20\n", "z may point down", [[0, 1, 20]]),
        ("site", "Pkt,depth,su\nP,1,20\nP,2,22\nQ,1,40\n", "may name holes", [[0, 1, 20], [0, 2, 22], [1, 1, 40]]),
        ("site", "depth,su,C [-]\n1,20,700\n", "may not be the cohesion", [[0, 1, 20]]),
        (
            "storm",
            "time,intensity\n1,2\n2,6\n3,4\n50,20\n51,4\n",
            "comes after 47 h",
            [[1, 2], [2, 6], [3, 4], [49, 0], [50, 20], [51, 4]],
        ),
        ("storm", "time,rain\n1,1\n2,3\n3,7\n4,8\n", "keeps rising", [[1, 1], [2, 2], [3, 4], [4, 1]]),
        ("storm", "time,rain\n1000,4\n1100,2\n", "may be a clock's hhmm", [[1, 4], [2, 2]]),
        ("storm", "time,rain\n1,4\n2,\n3,\n4,2\n", "missing from row 3", [[1, 4], [2, 0], [3, 0], [4, 2]]),
        ("storm", "time,rain\n1,4\n2,-1\n3,2\n", "negative rain", [[1, 4], [2, 0], [3, 2]]),
        ("storm", "date,rain (mm)\n03/01/2024,24\n03/02/2024,48\n", "dd/mm/yyyy or mm/dd", [[24, 1], [48, 2]]),
        ("storm", "date,rain\n2024-03-01 1:00,0.01\n2024-03-01 2:00,0.5\n", "no unit", [[1, 0.254], [2, 12.7]]),
        ("storm", "DATE,RD (mm)\n" + DAYS, "pick a storm", [[48, 41 / 24], [72, 0]]),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_what_has_two_readings_is_asked_about_and_the_line_that_is_shown_reads(saved, kind, text, question, expected):
    asked, line = refusal(kind, path := saved(text))
    assert question in asked
    assert read(kind, path, line)[0] == pytest.approx(np.array(expected))


@pytest.mark.parametrize(
    ("said", "expected"),
    [
        ({"gaps": "spread"}, [[1, 2], [2, 6], [3, 4], [7, 5]]),
        ({"from": "1", "to": "3"}, [[1, 6], [2, 4]]),
        (
            {"gaps": "dry", "void": "6", "units": {"time": "days"}},
            [[24, 2 / 24], [48, 0], [72, 4 / 24], [144, 0], [168, 20 / 24]],
        ),
    ],
)
def test_the_other_answers_are_taken_too(saved, said, expected):
    path = saved("time,rain\n1,2\n2,6\n3,4\n7,20\n")
    assert read("storm", path, {"file": path.name} | said)[0] == pytest.approx(np.array(expected))


@pytest.mark.parametrize(
    ("kind", "text", "said", "cause"),
    [
        ("line", "point,elevation\n1,0\n2,6\n", {}, "point is not the x of a section"),
        ("line", "x,level (m bgl)\n0,1\n9,2\n", {}, "so it is no y"),
        ("line", "x (m),y\nft,m\n0,1\n9,2\n", {}, "keep one unit"),
        ("line", "x,y\n0,1\n9,2\n", {"columns": {"x": "Ch"}}, "no column is headed 'Ch'; it has x, y"),
        ("line", "x,y\n0,1\n9,2\n", {"units": {"x": "kPa"}}, "cannot be turned into m"),
        ("line", "x,y\n0,1\n9,2\n", {"sheet": "A"}, "it is no workbook"),
        ("line", "x,y\n0,1\n9,2\n", {"colums": {}}, "did you mean 'columns'"),
        ("site", "depth su phi\n1 20 30\n2.25 31\n3 22.5 33\n", {}, "row 3: a cell is missing"),
        ("grid", "x,y,u\n0,-5,-40\n9,-5,-40\n0,10,110\n", {}, "rises upwards"),
        ("storm", "Duration (h),rain\n1,2\n2,1\n", {}, "the `time` at which each row's rain ends"),
        ("cases", 'cov,nails.length\n0.2,"20,2"\n', {}, "can be read in two ways"),
        ("storm", "time,rain\n1,2\n3,1\n2,1\n", {}, "row 4: the time does not rise"),
        ("storm", "time,rain (mm)\n2024-03-01 9:00,2\n2024-03-01 10:00,1\n", {"from": "2025-01-01"}, "no row lies"),
        ("storm", "time,rain (mm)\n2024-03-01 9:00,2\n2024-02-30 10:00,1\n", {}, "row 3: '2024-02-30' is not a date"),
    ],
)
def test_a_fault_is_named(saved, kind, text, said, cause):
    with pytest.raises(InputError, match=cause):
        read(kind, saved(text), {"file": "table.csv"} | said)


def test_excel_s_elapsed_times_keep_their_days(tmp_path):
    book = openpyxl.Workbook()
    for row in [["time", "intensity"], *([timedelta(hours=24 * day), day] for day in (1, 2, 3))]:
        book.active.append(row)
    book.save(tmp_path / "storm.xlsx")
    assert read("storm", tmp_path / "storm.xlsx")[0].tolist() == [[24, 1], [48, 2], [72, 3]]


def test_a_hidden_sheet_is_read_only_by_name_and_two_later_ones_are_asked_about(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "survey.xlsx"
    for height, sheet in enumerate([book.active, *map(book.create_sheet, ("Cover", "North", "South"))]):
        for row in [["x", "y"], [0, 0], [9, height]] if sheet.title != "Cover" else [["Surveyed in May"]]:
            sheet.append(row)
    book["Sheet"].sheet_state, book.active = "hidden", 1
    book.save(path)
    asked, line = refusal("line", path)
    assert "the sheets North, South could each be meant" in asked
    heights = [read("line", path, line | {"sheet": name})[0][1, 1] for name in (line["sheet"], "south", "Sheet")]
    assert heights == [2, 3, 0]


@pytest.mark.parametrize(
    ("given", "wanted", "expected"),
    [
        *(("mAOD", "m", 1), ("Grad", "deg", 1), ("rad", "deg", 57.29578), ("pcf", "kN/m³", 0.1570875)),
        *(("Mg/m3", "kN/m³", 9.80665), ("kip/ft", "kN/m", 14.5939), ("cm/s", "m/s", 0.01)),
        *(("%", "deg", None), ("m", "hours", None), ("9**9**9", "m", None), ("0 m", "m", None), ("degC", "deg", None)),
    ],
)
def test_a_unit_is_converted_or_not_at_all(given, wanted, expected):
    assert factor(given, wanted) == (expected and pytest.approx(expected))


def test_a_sweep_picks_storms_from_one_record_and_check_says_what_it_took(saved, tmp_path, capsys):
    saved("DATE,PRCP\n" + DAYS)
    storm = {"file": "table.csv", "units": {"rainfall": "mm"}, "from": "2023-02-08", "to": "2023-02-09"}
    changes = {
        "water.rain": {"storm": storm, "time": 48},
        "sweep": {"water.rain.storm.to": ["2023-02-09", "2023-02-10"]},
    }
    study = load_study(path := write_study(tmp_path / "study.json", COLUMN, changes))
    assert [case.water.rain.storm[-1][0] for case in study.cases] == [48, 72]
    assert [label["water.rain.storm.to"] for label in study.labels] == ["2023-02-09", "2023-02-10"]
    check_study(path)
    assert "56 rows; 82 mm in 72 h, at a peak of 1.708 mm/h; from 2023-02-08 00:00" in capsys.readouterr().out


def test_another_file_in_a_sweep_keeps_what_was_said_of_the_first(saved, tmp_path):
    for name, height in (("a.csv", 50), ("b.csv", 60)):
        saved(f"0,{height}\n30,{height}\n60,20\n100,20\n").rename(tmp_path / name)
    changes = {
        "slope.ground": {"file": "a.csv", "units": {"1": "ft", "2": "ft"}},
        "sweep": {"slope.ground": ["a.csv", "b.csv"]},
    }
    study = load_study(write_study(tmp_path / "study.json", CHO, changes))
    assert [case.slope.ground[0][1] for case in study.cases] == pytest.approx([15.24, 18.288])
