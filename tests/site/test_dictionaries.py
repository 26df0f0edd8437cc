"""What the formats' own dictionaries say a file means."""

import numpy as np
import pytest

from slipfield import InputError
from slipfield.common.notes import Notes
from slipfield.site.cone_strength import ConeSettings
from slipfield.site.formats.any_file import read_site
from slipfield.site.preparation import prepared
from slipfield.site.soundings import CONE_SU
from slipfield.tabular.table_file import TableFile
from tests.site.files import GEF, cone_gef


def group(name, headings, units, *rows):
    lines = [("GROUP", name), ("HEADING", f"LOCA_ID,{headings}"), ("UNIT", f",{units}")]
    lines += [("DATA", f"A,{row}") for row in rows]
    return "".join('"' + f"{kind},{cells}".replace(",", '","') + '"\n' for kind, cells in lines) + "\n"


def vane(*rows):
    return group("IVAN", "IVAN_DPTH,IVAN_IVAN", "m,kPa", *rows)


def specimens(name, headings, units, *rows):
    return group(name, f"SAMP_TOP,{headings}", f"m,{units}", *rows)


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "site").write_text(text)
        (sounding,) = read_site([TableFile(tmp_path / "site")], notes := Notes())
        return prepared([sounding], ConeSettings(), notes)[0], "\n".join(notes.lines)

    return read


KINDS = specimens("TRIG", "TRIG_TYPE,TRIG_COND", ",", "2,UU,UNDISTURBED", "3.00,UU,Remoulded", "4,CD,")
STRAY = group("LOCA", "LOCA_GL,LOCA_LON", "m,", "10,1d20'7.0\"")


@pytest.mark.parametrize(
    ("text", "expected", "said"),
    [
        (vane("1,60", "2,0", "3,75"), [[1, 60], [3, 75]], "0 stands for no test"),
        (KINDS + specimens("TRIT", "TRIT_DEVF", "kPa", "2,90", "3,20", "4,300"), [[2, 45]], "was remoulded"),
        (
            specimens("TRET", "TRET_CU", "kPa", "6,70") + specimens("LUCT", "LUCT_UCS", "MPa", "7,0.1"),
            [[6, 70], [7, 50]],
            "",
        ),
        (STRAY + vane("1,30"), [[1, 30]], "line 4: a stray quotation mark"),
        (vane("1,30") + specimens("LFCN", "LFCN_FCPK", "kPa", "2,9"), [[1, 30]], "LFCN_FCPK is not used"),
        (specimens("TRIT", "SPEC_DPTH,TRIT_CU", "m,kPa", "8,0,40"), [[8, 40]], ""),
        (group("IVAN", "IVAN_DPTH,IVAN_IVAN,IVAN_REM", "m,kPa,", "1,40,", "1,10,Remoulded"), [[1, 40]], "remoulded"),
        (
            group("HORN", "HORN_TOP,HORN_BASE,HORN_INCL", "m,m,deg", "0,20,90", "20,25,30") + vane("10,50", "24,60"),
            [[10, 50], [22, 60]],
            "dips at 30",
        ),
    ],
    ids=["zero", "deviator", "other groups", "stray quote", "unused", "specimen at 0", "remoulded vane", "sections"],
)
def test_ags_gives_the_strengths_of_the_ground_in_place(read, text, expected, said):
    hole, notes = read(text)
    assert np.column_stack([hole.depth, hole.values["su"]]) == pytest.approx(np.array(expected))
    assert said in notes


def test_a_repeated_heading_is_refused_only_if_it_is_read(read):
    with pytest.raises(InputError, match="two columns are headed IVAN_IVAN"):
        read(group("IVAN", "IVAN_DPTH,IVAN_IVAN,IVAN_IVAN", "m,kPa,kPa", "1,30,8"))
    assert read(group("IVAN", "IVAN_DPTH,IVAN_IVAN,IVAN_DATE,IVAN_DATE", "m,kPa,,", "1,30,a,b"))[0].values["su"] == [30]


@pytest.mark.parametrize(
    ("pushes", "data", "headings"),
    [("SCPG", "SCPT", "RES,FRES,PWP2"), ("CPTG", "CPTT", "QC,FS,U2")],
    ids=["4.1", "4.2"],
)
def test_each_push_has_its_own_area_ratio(read, pushes, data, headings):
    names = ",".join(f"{data}_{name}" for name in f"DPTH,{headings}".split(","))
    text = group(pushes, f"{pushes}_TESN,{pushes}_CAR", ",", "1,0.8", "2,0.5")
    text += group(data, f"{pushes}_TESN,{names}", ",m,MPa,MPa,MPa", "1,5,0.46,0.015,0.4", "2,7,0.376,0.015,0.4")
    assert read(text)[0].values[CONE_SU] == pytest.approx([30, 30])  # (qc + (1 - a) u2 - 18 z) / 15


@pytest.mark.parametrize(
    "text",
    [
        "depth,qt [MPa],Qt [-],fs,u2\n5,0.54,9,0.015,0.4\n",
        group("SCPT", "SCPT_DPTH,SCPT_QT,SCPT_FRES,SCPT_PWP2", "m,MPa,MPa,MPa", "5,0.54,0.015,0.4"),
        cone_gef("C", 0, 0, 0, [5], [0.6381], [0.015]).replace("#EOH", "#MEASUREMENTVAR= 15, 10, m, water\n#EOH"),
    ],
    ids=["qt in a table", "qt in AGS", "under 10 m of water"],
)
def test_a_cone_is_corrected_just_once(read, text):
    assert read(text)[0].values[CONE_SU] == pytest.approx([30])


def test_a_position_in_degrees_is_not_taken_for_metres(read):
    cone, notes = read(GEF.replace("28992, 1000, 2000", "00001, 4.9, 52.1"))
    assert np.isnan(cone.easting)
    assert "in degrees" in notes
