import pytest

from onoma.model.edm import PROPERTIES
from onoma.model.values import cleaner_for

clean = cleaner_for(PROPERTIES["coordinates"])


@pytest.mark.parametrize(
    ("written", "point"),
    [
        ("Point ( +006.5 +050.25 )", "50.25,6.5"),
        ("POINT Z (6.5 50.25 120)", "50.25,6.5"),
        ("SRID=4326;POINT(-6.5 5e1)", "50,-6.5"),
        ("<http://www.opengis.net/def/crs/OGC/1.3/CRS84> POINT(6 50)", "50,6"),
        ("<http://www.opengis.net/def/crs/EPSG/0/4326> POINT(50 6)", "50,6"),
        ("POLYGON ((8 47, 8 48, 9 48, 9 47, 8 47))", "47.5,8.5"),
        ("GEOMETRYCOLLECTION(POINT(1 1), LINESTRING(1 1, 3 5))", "3,2"),
        ("MULTIPOINT ((178 -17), (-176 -19))", "-18,-179"),
        ('{"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [[[8, 47], [9, 48]]]}}', "47.5,8.5"),
        ("geo:50.25,6.5,120;u=30", "50.25,6.5"),
        ("50.25 6.5", "50.25,6.5"),
        ("N0353000,W1391500", "35.5,-139.25"),
    ],
)
def test_a_position_in_another_form(written, point):
    assert clean(written, "")[0] == point


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("<http://www.opengis.net/def/crs/EPSG/0/28992> POINT(15 46)", "not WGS 84"),
        ("POINT(155000 463000)", "not a position on Earth"),
        ("POINT(6)", "not a geometry"),
        ('{"type": "Point"}', "not a geometry"),
        ("somewhere", "not a position like"),
    ],
)
def test_a_faulty_position_says_why(written, cause):
    with pytest.raises(ValueError, match=cause):
        clean(written, "")
