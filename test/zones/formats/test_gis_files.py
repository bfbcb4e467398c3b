"""Shapefiles, GeoPackage, and coordinate systems other than WGS 84."""

import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pyproj
import pytest
import shapefile
import shapely
from zone_helpers import CASTLE, FIELD, airspace_of, collection, feature, outlines, rectangle, saved, zipped

from uav_beamforming.errors import InputError
from uav_beamforming.zones.formats import read_zone_file

UTM = "EPSG:32619"
HOLED = FIELD.difference(CASTLE)


def projected(geometry, crs):
    convert = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform
    return shapely.transform(geometry, lambda points: np.transpose(convert(*points.T.tolist())))


def in_system(ring, crs):
    return collection(feature(ring)) | {"crs": {"type": "name", "properties": {"name": crs}}}


def write_shapefile(folder, *polygons):
    with shapefile.Writer(str(folder / "site"), encoding="cp1252") as writer:
        writer.field("NAME", "C")
        writer.field("CEILING", "C")
        for rings in polygons:
            writer.poly([projected(shapely.LineString(ring), UTM).coords[:] for ring in rings])
            writer.record("Château", "120 m AGL")
    (folder / "site.PRJ").write_text(pyproj.CRS(UTM).to_wkt("WKT1_ESRI"))
    return folder / "site.shp"


def add_layer(database, table, blob, crs=4326):
    database.executescript(f"""
        CREATE TABLE IF NOT EXISTS gpkg_contents (table_name, data_type);
        CREATE TABLE IF NOT EXISTS gpkg_geometry_columns (table_name, column_name, srs_id);
        CREATE TABLE IF NOT EXISTS gpkg_spatial_ref_sys (srs_id, organization, organization_coordsys_id, definition);
        INSERT INTO gpkg_geometry_columns VALUES ('{table}', 'Geom', {crs});
        INSERT INTO gpkg_spatial_ref_sys VALUES ({crs}, 'epsg', {crs}, '');
        CREATE TABLE "{table}" (Geom, Name);
        INSERT INTO "{table}" VALUES (x'4750000100000000{blob.hex()}', '{table}');""")


CLOCKWISE, ANTICLOCKWISE = rectangle(*FIELD.bounds)[::-1], rectangle(*CASTLE.bounds)


@pytest.mark.parametrize("how", ["bare", "zipped"])
def test_a_shapefile_with_a_hole_a_projection_and_attributes(tmp_path, how):
    path = write_shapefile(tmp_path, [ANTICLOCKWISE, CLOCKWISE])
    if how == "zipped":
        path = saved(tmp_path, zipped({f"data/{each.name}": each.read_bytes() for each in tmp_path.iterdir()}))
    file = read_zone_file(path)
    assert (file.zones[0].name, str(file.zones[0].band), file.remarks()) == ("Château", "GND to 120 m AGL", [])
    assert outlines(path)[0].hausdorff_distance(HOLED) < 1e-7


def test_a_ring_drawn_backward_or_a_deleted_row_loses_no_zone(tmp_path):
    path = write_shapefile(tmp_path, [ANTICLOCKWISE], [CLOCKWISE])
    table = bytearray(path.with_suffix(".dbf").read_bytes())
    table[int.from_bytes(table[8:10], "little")] = ord("*")
    path.with_suffix(".dbf").write_bytes(table)
    assert shapely.area(outlines(path)) == pytest.approx([CASTLE.area, FIELD.area], rel=1e-3)
    assert [zone.name for zone in read_zone_file(path).zones] == ["feature 1", "Château"]


@pytest.mark.parametrize(
    ("name", "length", "cause"),
    [("site.shp", -16, "cut short"), ("site.dbf", 20, "damaged"), ("site.PRJ", 0, "WGS 84"), ("site.PRJ", 30, "place")],
)
def test_a_damaged_shapefile_is_refused(tmp_path, name, length, cause):
    path = write_shapefile(tmp_path, [CLOCKWISE])
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:length])
    with pytest.raises(InputError, match=cause):
        read_zone_file(path)


def test_every_layer_of_a_geopackage_is_read_even_while_it_is_being_edited(tmp_path):
    path = tmp_path / "site.gpkg"
    with closing(sqlite3.connect(path)) as database:
        add_layer(database, "old zones", HOLED.wkb)
        database.execute("PRAGMA journal_mode=WAL")
        add_layer(database, "new", projected(CASTLE, UTM).wkb, 32619)
        assert shapely.hausdorff_distance(outlines(path), [HOLED, CASTLE]).max() < 1e-7
        add_layer(database, "curved", bytes.fromhex("010a00000000000000"), 4258)
        database.execute("UPDATE curved SET Geom = x'4750000100000000010a000000'")
        database.commit()
        with pytest.raises(InputError, match="curved feature 1: its geometry is curved or damaged"):
            read_zone_file(path)


@pytest.mark.parametrize("suffix", ["shp", "gpkg"])
def test_files_as_gdal_writes_them(tmp_path, suffix):
    raw = pytest.importorskip("pyogrio.raw")
    geometry = np.array([shapely.force_3d(projected(HOLED, "EPSG:32187"), 5).wkb])
    path = tmp_path / f"site.{suffix}"
    raw.write(path, geometry, [np.array(["城"], object)], ["name"], crs="EPSG:32187", geometry_type="Polygon Z")
    shutil.make_archive(str(tmp_path.with_suffix(".all")), "zip", tmp_path)
    for each in (path, tmp_path.with_suffix(".all.zip")):
        assert read_zone_file(each).zones[0].name == "城" and outlines(each)[0].hausdorff_distance(HOLED) < 3e-5


@pytest.mark.parametrize(
    ("crs", "grid", "lon_lat"),
    [
        # The old observatory of Bern, the origin of the Swiss grid; and the origins of two other projections.
        ("urn:ogc:def:crs:EPSG::2056", (2_600_000, 1_200_000), (7.438632, 46.951083)),
        ("EPSG:3035", (4_321_000, 3_210_000), (10, 52)),
        ("EPSG:3857", (1_113_194.908, 0), (10, 0)),
    ],
)
def test_national_grids_have_east_first(tmp_path, crs, grid, lon_lat):
    path = saved(tmp_path, in_system(rectangle(*grid, grid[0] + 100, grid[1] + 100), crs))
    assert outlines(path)[0].bounds[:2] == pytest.approx(lon_lat, abs=5e-6)


def test_a_long_edge_stays_straight_on_its_grid(tmp_path):
    (area,) = outlines(saved(tmp_path, in_system(rectangle(250e3, 5100e3, 350e3, 5150e3), UTM)))
    assert projected(area.segmentize(1e-3), UTM).bounds == pytest.approx((250e3, 5100e3, 350e3, 5150e3), abs=0.05)


def test_a_coarse_datum_shift_is_added_to_the_margin(tmp_path):
    path = saved(tmp_path, in_system(rectangle(9.999, 50.001, 10.01, 50.01), "EPSG:4314"))
    airspace = airspace_of(path, origin=(50, 10))
    exact = airspace_of(saved(tmp_path, shapely.geometry.mapping(outlines(path)[0]), "exact"), origin=(50, 10))
    assert "within 3 m" in airspace.notes[0]
    assert airspace.keep_out[0].geometry.contains(exact.keep_out[0].geometry.buffer(3))


@pytest.mark.parametrize(
    ("crs", "ring", "cause"),
    [
        ("EPSG:4301", rectangle(139.7, 35.6, 139.8, 35.7), "cannot convert to within 5 m"),
        ("+proj=utm +zone=19 +ellps=intl", rectangle(3e5, 5e6, 4e5, 5.1e6), "cannot convert to within 5 m"),
        (UTM, rectangle(*CASTLE.bounds), "is no place"),
        ("EPSG:999999", rectangle(*CASTLE.bounds), "cannot place"),
    ],
)
def test_a_system_that_cannot_be_converted_accurately_is_refused(tmp_path, crs, ring, cause):
    with pytest.raises(InputError, match=cause):
        read_zone_file(saved(tmp_path, in_system(ring, crs)))
