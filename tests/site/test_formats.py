import random

import numpy as np
import pytest

from slipfield import InputError
from slipfield.common.notes import Notes
from slipfield.site.formats.any_file import read_site
from slipfield.site.soundings import Logged
from slipfield.tabular.table_file import TableFile
from tests.site.files import AGS3, AGS4, BRO, GEF, TABLE

FILES = {"gef": GEF, "bro": BRO, "ags4": AGS4, "ags3": AGS3, "table": TABLE}


@pytest.fixture
def read(tmp_path):
    def read(*texts, encoding="utf-8"):
        paths, notes = [tmp_path / f"file{i}" for i in range(len(texts))], Notes()
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text, encoding=encoding, newline="")
        return read_site(list(map(TableFile, paths)), notes), "\n".join(notes.lines)

    return read


def listed(sounding, name):
    known = np.isfinite(sounding.values[name])
    return np.column_stack([sounding.depth, sounding.values[name]])[known].round(6).tolist()


@pytest.mark.parametrize("text", [GEF, BRO], ids=["gef", "bro"])
def test_a_cone_honours_voids_units_predrilling_tilt_and_level(read, text):
    (cone,), notes = read(text)
    assert (cone.name, cone.easting, cone.northing, cone.area_ratio) == ("C1", 1000, 2000, 0.75)
    assert listed(cone, "qc") == [[1, 0.5], [2, 0.7], [2.5, 0.9]]  # the rods lean at 60 degrees
    assert listed(cone, "fs") == [[1, 0.02], [2.5, 0.03]]
    assert cone.elevation.tolist() == [2.5, 1.5, 1]
    assert "1 reading left out: the cone resistance is void" in notes
    assert "1 reading left out: above the predrilled depth of 1 m" in notes


def test_a_cone_in_two_formats_counts_once_and_two_of_one_name_count_twice(read):
    soundings, notes = read(GEF, BRO, GEF.replace("1000, 2000", "1010, 2000"))
    assert [sounding.name for sounding in soundings] == ["C1", "C1 (2)"]
    assert "it repeats C1" in notes


@pytest.mark.parametrize("text", [AGS4, AGS3], ids=["4", "3"])
def test_ags_gives_tests_cones_and_logs(read, text):
    (hole, cone), notes = read(text.replace("\n", " \r\n"), encoding="cp1252")
    assert (hole.name, hole.easting, hole.northing, hole.level) == ("BH1", 500, 700, 12.5)
    assert listed(hole, "su") == [[1, 30], [1, 34], [2.1, 55]]
    assert (listed(hole, "cohesion"), listed(hole, "friction_angle")) == ([[4, 2]], [[4, 33]])
    assert listed(hole, "n_spt") == [[5, 18]]
    assert hole.log == (Logged(0, 3, "clay"), Logged(3, 6, "sand"))
    assert (listed(cone, "qc"), listed(cone, "fs")) == ([[1, 0.6]], [[1, 0.015]])  # 2 m along a hole that dips at 30
    assert "IVAN: 1 reading left out: the result is a bound" in notes


@pytest.mark.parametrize(
    "text",
    [
        "hole,easting,northing,collar,depth,su\nA,5e5,7e5,10,1,20\nA,5e5,7e5,10,2,30\nTotal,1e6,1.4e6,20,3,50",
        "Hole,X,Y,Level,Depth,su (MPa)\nA,5e5,7e5,10,-1,0.02\nA,5e5,7e5,10,-2,0.03\nA,5e5,7e5,10,-3,9999",
        "hole;X;Y;z;depth;su\n;m;m;m;cm;kN / m2\nA;5e5;7e5;9;100;20\nA;5e5;7e5;8;200;30\nA;5e5;7e5;7;300;-999",
        "hole,x,y,ground level,elevation,su\nA,5e5,7e5,10,8,30\nA,5e5,7e5,10,9,20\nA,5e5,7e5,10,9,20",
    ],
)
def test_tables_of_one_hole_read_the_same(read, text):
    (hole,), _ = read(text)
    assert (hole.name, hole.easting, hole.northing, hole.level) == ("A", 5e5, 7e5, 10)
    assert listed(hole, "su") == [[1, 20], [2, 30]]


LAUGHS = '<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "cc"><!ENTITY d "&b;&b;">]><a>&d;</a>'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y,depth,su\n0,12,1,20\n0,12,2,30\n20,13,1,25", "y could be a northing or the ground's level"),
        ("x,level,depth,su\n0,12,1,20\n9,13,2,30", "level could be that of the reading or of the ground"),
        ("x,elevation,depth,su\n0,12,1,20\n0,9,2,30", "row 3: elevation plus depth gives another ground level"),
        ("depth,su\n1,20\n2,30\n-3,25", "row 4: depths have both signs"),
        ("x,z,su\n0,1,20", "z may point down as the depth"),
        ("depth,su\n1,20\n2,-3", "row 3: su is -3"),
        ("depth,su (kg)\n1,20", "cannot be turned into kPa"),
        ("depth,qc,fs\n1,2,35", "row 2 fs is 35 MPa"),
        ("depth,su\n1500,20", "give depths in metres"),
        (GEF[:-16], "record 5: .* is it cut off"),
        (GEF.replace("GEF-CPT", "GEF-BORE"), "only cone tests"),
        (AGS4.replace('"MPa","kPa"', '"MPa",""'), "SCPT_FRES has no unit"),
        (AGS4.replace('"1.00","30"', '"1.00"'), "line 14: 2 values under 3 headings"),
        (LAUGHS, "entities"),
        ("<a>" * 60 + "</a>" * 60, "limit"),
        ("<a>" + "<b/>" * 200_001 + "</a>", "limit"),
    ],
    ids=lambda value: value[:25],
)
def test_what_has_two_readings_or_is_too_large_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def mangled(text, draw):
    for _ in range(draw.randint(1, 3)):
        start = draw.randrange(len(text) + 1)
        piece = draw.choice(
            [*',;"\n=#<>*-.!09 ', "", "1e300", "nan", "9999", text[draw.randrange(len(text) + 1) :][:40]]
        )
        text = text[:start] + piece + text[start + draw.choice([0, 1, 1, 5, 40, 10**6]) :]
    return text


@pytest.mark.parametrize("kind", FILES)
def test_a_mangled_file_is_read_or_refused(read, kind, rounds=300):
    draw, refused = random.Random(kind), 0
    for _ in range(rounds):
        try:
            soundings, _ = read(mangled(FILES[kind], draw))
        except InputError:
            refused += 1
            continue
        for sounding in soundings:
            assert np.isfinite(sounding.depth).all()
            assert all(len(own) == len(sounding.depth) and not np.isinf(own).any() for own in sounding.values.values())
    assert 0 < refused < rounds
