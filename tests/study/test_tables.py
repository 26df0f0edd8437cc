import re
import zipfile

import openpyxl
import pytest

from slipfield import InputError

GROUND = "[[-10, 0], [0, 0], [2.5, 9.5], [25, 9.5]]"
SITE = "x,elevation,cohesion,phi\n5,2.5,4.5,33\n5,3.5,6.25,\n12,1.5,,36.5\n"


def write_sheet(path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)


@pytest.mark.parametrize(
    "content",
    [
        "x,y\n-10,0\n0,0\n2.5,9.5\n25,9.5\n",
        "-10 0\n0 0\n2.5 9.5\n25 9.5",
        "Schnitt A;\r\n\r\nX (m);Y (m)\r\n-10;0\r\n0;0\r\n;\r\n2,5;9,5\r\n25;9,5\r\n",
        "elevation\tx\n0\t-10\n0\t0\n9.5\t2.5\n9.5\t25\n",
        'x,y\n-10,0\n0,0\n"2,5","9,5"\n25,"9,5"\n',
    ],
)
def test_a_ground_line_in_a_file_reads_the_same(load, tmp_path, content):
    (tmp_path / "ground.csv").write_text(content, encoding="utf-16", newline="")
    assert load(GROUND, "ground.csv") == load()


def test_a_table_of_cases_reads_the_same_from_csv_and_xlsx(load, tmp_path):
    (tmp_path / "cases.csv").write_text("My cases\n\nTheta;cov;nails.length\n[2, 1];0,2;6\n;;\n5;30%;\n")
    write_sheet(
        tmp_path / "cases.xlsx", [["My cases"], [], ["theta", "cov", "nails.length"], ["[2, 1]", 0.2, 6], [5, 0.3]]
    )
    study = load("", "sweep: cases.csv")
    assert study.cases == load("", "sweep: cases.xlsx").cases
    read = [(case.field.theta, case.soils[0].cohesion.cov, case.nails.length) for case in study.cases]
    assert read == [((2, 1), 0.2, (6,)), ((5, 5), 0.3, (7.7,))]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("theta,cov\n2,0.1\n3,ten\n", "row 3: cov"),
        ("theta,cov\n2,0,1\n", "row 2: a cell lies in a column with no name"),
        ("theta,cow\n2,0.1\n", "did you mean 'cov'"),
        ("theta\n[kPa]\n5\n", "cannot be turned into m"),
        ("theta,cov\n", "a row for each case"),
        ('theta\n"1,000"\n', "row 2: '1,000' can be read in two ways"),
        pytest.param("theta\n" + "1\n" * 250_000, "limit", id="rows"),
    ],
)
def test_a_fault_in_a_table_of_cases_is_named(load, tmp_path, content, message):
    (tmp_path / "cases.csv").write_text(content)
    with pytest.raises(InputError, match=r"cases\.csv.*" + re.escape(message)):
        load("", "sweep: cases.csv")


@pytest.mark.parametrize(
    ("content", "cases"),
    [
        ("reliability.engines\n[mcs]\n[form]\n", 2),
        ("cov,reliability.engines\n,[arbis]\n0.1,\n", 2),
        ('theta\n"[1e3, 2]"\n5\n', 2),
        ("soils.0.name\nRadcliffe clay\nsand\n", 2),
        ("theta,cov,soils.0.unit_weight,soils.0.cohesion.mean\n[m],[-],[kN/m3],kPa\n5,0.1,18,5\n", 1),
        ("theta,soils.0.friction_angle.mean\n(metres),degrees\n5,30\n", 1),
    ],
)
def test_a_first_case_of_words_or_lists_is_not_taken_for_a_row_of_units(load, tmp_path, content, cases):
    (tmp_path / "cases.csv").write_text(content, encoding="utf-8")
    assert len(load("", "sweep: cases.csv").cases) == cases


def test_a_sheet_that_unpacks_too_large_or_lacks_values_is_refused(load, tmp_path):
    write_sheet(tmp_path / "cases.xlsx", [["theta"], ["=1+1"]])
    with pytest.raises(InputError, match="row 2: a formula has no stored value"):
        load("", "sweep: cases.xlsx")
    with zipfile.ZipFile(tmp_path / "cases.xlsx", "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", " " * 30_000_000)
    with pytest.raises(InputError, match="limit"):
        load("", "sweep: cases.xlsx")


@pytest.fixture
def observed(load, tmp_path):
    def observed(content, encoding="utf-8"):
        (tmp_path / "site.csv").write_text(content, encoding=encoding)
        return load("field:", "field:\n  observations: site.csv").cases[0].field.observations

    return observed


@pytest.mark.parametrize(
    "content",
    [
        SITE.replace(",", ";").replace(".", ","),
        "Borings, March\n\n" + SITE.replace("phi\n", "phi\nm,m,kPa,°\n"),
        SITE + "5,2.5,4.5,33\n",
        "id,x,depth,Cohesion (kN / m²),friction angle\nB2,12,8,n/a,36.5\nB1,5,7,4.5,33\nB1,5,6,6.25,-\n",
    ],
    ids=["semicolons", "title and units", "a repeated row", "depths"],
)
def test_site_data_read_the_same(observed, content):
    assert [reading.value for reading in observed(SITE)] == [4.5, 33, 6.25, 36.5]
    assert observed(content, "cp1252") == observed(SITE)


def test_readings_outside_the_section_are_left_out_and_replicates_kept(observed, caplog):
    assert observed(SITE + "40,2,5,\n-5,2,5,\n7,-4,5,") == observed(SITE)
    assert "3 readings left out: outside the section" in caplog.text
    assert [reading.value for reading in observed(SITE + "5,2.5,5,")] == [4.5, 5, 33, 6.25, 36.5]
    assert "replicates differ" in caplog.text


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("6,2,0,33", "lognormal"),
        ("6,,5,33", "a coordinate is missing"),
        ("6,2,<5,33", "'<5' is not a number"),
    ],
)
def test_a_fault_in_site_data_names_its_row(observed, row, message):
    with pytest.raises(InputError, match=r"site\.csv, row 5: .*" + re.escape(message)):
        observed(SITE + row)
