"""GDS and DXF files, and other libraries' polygons. Each must scatter as the same shape typed by hand does."""

import ezdxf
import gdstk
import numpy as np
import pytest
import shapely

import waveguide as wg

BOX = wg.Rectangle((0, 0), (2, 1))
LEADS = [wg.Lead("in", [(0, 0), (0, 1)]), wg.Lead("out", [(2, 0), (2, 1)])]


def scattering(*shapes):
    return wg.solve(wg.Problem(k=4.5, shapes=shapes, leads=LEADS), tol=1e-6).s


def assert_alike(ours, theirs):
    """In a guide with a layer underneath, which must show through any hole."""
    under = [BOX, wg.Rectangle((0, 0.45), (2, 0.55), q=2)]
    assert np.max(abs(scattering(under, ours) - scattering(under, theirs))) < 2e-6


def area(shapes):
    """By Green's theorem on the expressions themselves."""
    total = 0
    for shape in shapes:
        if "circle" in shape:
            total += np.pi * shape["circle"]["radius"] ** 2
        elif "rectangle" in shape:
            total += np.prod(np.diff(shape["rectangle"], axis=0))
        else:
            x, y = np.vstack([points(piece) for piece in shape["path" if "path" in shape else "polygon"]]).T
            total += np.sum(x * np.roll(y, -1) - y * np.roll(x, -1)) / 2
    return total


def points(piece):
    if isinstance(piece, list):
        return [piece]
    names = {"t": np.linspace(*piece["t"], 20001), "cos": np.cos, "sin": np.sin}
    return np.column_stack([eval(piece[axis].replace("^", "**"), names) + 0 * names["t"] for axis in "xy"])


FRAME = [
    wg.Rectangle(*corners, q=4)
    for corners in [
        [(0.6, 0.2), (1.4, 0.3)],
        [(0.6, 0.7), (1.4, 0.8)],
        [(0.6, 0.2), (0.8, 0.8)],
        [(1.2, 0.2), (1.4, 0.8)],
    ]
]


def test_a_shapely_or_gdstk_polygon_keeps_its_hole():
    ring = shapely.box(0.6, 0.2, 1.4, 0.8) - shapely.box(0.8, 0.3, 1.2, 0.7)
    assert_alike(wg.Polygon(ring, q=4), FRAME)
    cut = gdstk.boolean(gdstk.rectangle((0.6, 0.2), (1.4, 0.8)), gdstk.rectangle((0.8, 0.3), (1.2, 0.7)), "not")
    assert_alike([wg.Polygon(polygon, q=4) for polygon in cut], FRAME)


def test_the_cut_to_a_hole_in_the_domain_is_no_wall():
    posts = [shapely.box(0.5, 0.4, 0.6, 0.5), shapely.box(1.2, 0.4, 1.3, 0.7)]
    expected = scattering(BOX, wg.Polygon(shapely.MultiPolygon(posts), hole=True))
    assert np.max(abs(scattering(shapely.box(0, 0, 2, 1) - shapely.union_all(posts)) - expected)) < 2e-6


def test_an_outline_that_runs_back_to_no_hole_makes_a_wall():
    spike = scattering(wg.Polygon([(0, 0), (1, 0), (1.1, 0.5), (1, 0), (2, 0), (2, 1), (0, 1)]))
    assert np.max(abs(spike - scattering(BOX, wg.Line([(1, 0), (1.1, 0.5)])))) < 2e-6


def test_a_geometry_with_no_inside_is_refused():
    for geometry, message in [(shapely.Point(0, 0), "no inside"), (shapely.Polygon(), "empty")]:
        with pytest.raises(wg.InputError, match=message):
            wg.Polygon(geometry)
    assert wg.Line(shapely.LineString([(0, 0), (1, 2)])) == wg.Line([(0, 0), (1, 2)])


@pytest.fixture
def gds(tmp_path):
    def write(*cells, **units):
        gdstk.Library(**units).add(*cells).write_gds(tmp_path / "layout.gds")
        return tmp_path / "layout.gds"

    return write


def cell(name, *elements):
    return gdstk.Cell(name).add(*elements)


def test_references_arrays_and_paths_are_flattened_and_merged(gds):
    tile = cell(
        "tile", gdstk.rectangle((0, 0), (0.1, 0.3), layer=1), gdstk.rectangle((0, 0), (9, 9), layer=1, datatype=2)
    )
    side = cell("side", gdstk.Reference(tile, columns=2, rows=2, spacing=(0.1, 0.3)))
    top = cell(
        "top",
        gdstk.Reference(side, (0.6, 0.2)),
        gdstk.Reference(tile, (1.4, 0.2), rotation=np.pi, magnification=2, x_reflection=True),
        gdstk.FlexPath([(0.8, 0.25), (1.2, 0.25)], 0.1, simple_path=True, layer=1),
        gdstk.FlexPath([(0.65, 0.75), (1.35, 0.75)], 0.1, ends="extended", simple_path=True, layer=1),
        gdstk.Label("o1", (0, 0), layer=1),
    )
    (shape,) = wg.read_gds(gds(tile, side, top, cell("$$$CONTEXT_INFO$$$", gdstk.Reference(top))), q=4)
    assert len({tuple(point) for point in shape["polygon"]}) == 8
    assert_alike(shape, FRAME)


def test_a_ring_of_many_points_in_fragments_comes_back_whole_and_on_its_grid(gds):
    outer, inner = (np.round(r * np.exp(2j * np.pi * np.arange(400) / 400), 3) for r in (5.25, 4.75))
    sector = [
        np.r_[np.take(outer, at, mode="wrap"), np.take(inner, at[::-1], mode="wrap")]
        for at in np.arange(51) + 50 * np.arange(8)[:, None]
    ]
    (ring,) = wg.read_gds(gds(cell("ring", *(gdstk.Polygon(one.tolist(), layer=1) for one in sector))))
    assert {complex(*point) for point in ring["polygon"]} <= {*outer, *inner}
    exact = shapely.Polygon(outer.view(float).reshape(-1, 2), [inner.view(float).reshape(-1, 2)])
    assert area([ring]) == pytest.approx(exact.area, rel=1e-12)


def test_many_holes_survive_the_merging(gds):
    holes = [gdstk.regular_polygon((1 + i, 1 + j), 0.2, 7) for i in range(5) for j in range(3)]
    holes = [gdstk.Polygon(hole.points.round(3)) for hole in holes]
    slab = gdstk.Polygon([(0, 0), (6, 0), (6, 4), (0, 4)])
    (shape,) = wg.read_gds(gds(cell("slab", *gdstk.boolean(slab, holes, "not", layer=1))))
    # Writing the file cut it into fragments, whose new points were rounded to the grid.
    assert area([shape]) == pytest.approx(24 - sum(hole.area() for hole in holes), abs=1e-3)
    assert wg.check(wg.Problem(k=1, shapes=shape, leads=wg.Lead("in", [(0, 0), (0, 4)]))).triangles > 0


@pytest.mark.parametrize("degrees", [0, 7, 30, 45, 61])
def test_rounding_leaves_no_crack_between_turned_parts(gds, degrees):
    angle, wide, narrow = (
        np.radians(degrees),
        *(cell(f"w{w}", gdstk.rectangle((0, -w), (1.37, w), layer=1)) for w in (0.4, 0.25)),
    )
    parts = [
        gdstk.Reference(of, 1.37 * n * np.exp(1j * angle), angle) for n, of in enumerate([wide, narrow, narrow, wide])
    ]
    (shape,) = wg.read_gds(gds(wide, narrow, cell("top", *parts)))
    assert area([shape]) == pytest.approx(1.37 * 2.6, abs=3e-3)


def test_a_gap_of_one_step_stays_and_the_unit_is_the_files(gds):
    parts = gdstk.rectangle((0, 0), (220, 500), layer=1), gdstk.rectangle((221, 0), (400, 500), layer=1)
    found = wg.read_gds(gds(cell("top", *parts), unit=1e-9, precision=1e-9))
    assert found == [wg.Rectangle((0, 0), (220, 500)), wg.Rectangle((221, 0), (400, 500))]


def test_a_gds_mistake_lists_what_is_there(gds, tmp_path):
    square = gdstk.rectangle((0, 0), (1, 1), layer=3, datatype=1)
    path = gds(cell("b", square), cell("a", square, gdstk.rectangle((0, 0), (1, 1), layer=10)))
    for keywords, message in [
        ({}, "2 top cells: a, b"),
        ({"cell": "c"}, 'no cell "c"\n.*a, b'),
        ({"cell": "a"}, r"nothing on layer \(1, 0\)\n.*\(3, 1\), \(10, 0\)"),
        ({"layer": 1}, "a layer and a datatype"),
    ]:
        with pytest.raises(wg.InputError, match=message):
            wg.read_gds(path, **keywords)
    assert len(wg.read_gds(path, [(3, 1), (10, 0)], "a")) == 1
    for contents, message in [(path.read_bytes()[:150], "cut short"), (b"hello", "no GDSII")]:
        path.write_bytes(contents)
        with pytest.raises(wg.InputError, match=message):
            wg.read_gds(path)
    unit = cell("unit", square)
    for cells, message in [
        ([cell("top", gdstk.Reference("lost"))], "not there: lost"),
        ([cell("top", gdstk.Reference("a")), cell("a", gdstk.Reference("a"))], "in a circle"),
        ([unit, cell("top", gdstk.Reference(unit, columns=30000, rows=30000, spacing=(2, 2)))], "the limit"),
    ]:
        with pytest.raises(wg.InputError, match=message):
            wg.read_gds(gds(*cells), (3, 1))


@pytest.fixture
def dxf(tmp_path):
    def read(draw, version="R2010", *arguments, **keywords):
        document = ezdxf.new(version)
        draw(document.modelspace())
        document.saveas(tmp_path / "drawing.dxf")
        return wg.read_dxf(tmp_path / "drawing.dxf", *arguments, **keywords)

    return read


def loose_slot(space):
    space.add_line((1.2, 0.7), (0.8, 0.7))
    space.add_arc((0.8, 0.5), 0.2, 90, 270)
    space.add_line((1.2, 0.3), (0.8, 0.3))
    space.add_line((0.8, 0.3), (1.2, 0.3))
    # Seen from below, as a mirrored arc is stored.
    space.add_arc((-1.2, 0.5), 0.2, 90, 270, dxfattribs={"extrusion": (0, 0, -1)})
    space.add_text("slot")


SLOT = [(0.8, 0.3, 0), (1.2, 0.3, 1), (1.2, 0.7, 0), (0.8, 0.7, 1)]


def spline_slot(space):
    for x, side in [(0.8, -0.2), (1.2, 0.2)]:
        control = [(x, 0.3), (x + side, 0.3), (x + side, 0.5), (x + side, 0.7), (x, 0.7)]
        space.add_rational_spline(control, [1, 0.5**0.5, 1, 0.5**0.5, 1], 2, [0, 0, 0, 1, 1, 2, 2, 2])
    space.add_lwpolyline([(0.8, 0.3), (1.2, 0.3)])
    space.add_polyline3d([(0.8, 0.7, 0), (1.2, 0.7, 0)])


def block_slot(space):
    half = space.doc.blocks.new("half", base_point=(1, 1))
    half.add_lwpolyline([(1, 0, 0), (2, 0, 1), (2, 2, 0), (1, 2, 0)], "xyb", close=True)
    space.add_blockref("half", (1, 0.5), {"xscale": 0.2, "yscale": 0.2})
    space.add_blockref("half", (1, 0.5), {"xscale": 0.2, "yscale": -0.2, "rotation": 180})


def hatched_slot(space):
    space.add_lwpolyline(SLOT, "xyb", close=True)
    path = space.add_hatch().paths.add_edge_path()
    path.add_line((0.8, 0.3), (1.2, 0.3))
    path.add_arc((1.2, 0.5), 0.2, -90, 90)
    path.add_line((1.2, 0.7), (0.8, 0.7))
    path.add_ellipse((0.8, 0.5), (0, 0.2), 1, 0, 180)


@pytest.mark.parametrize(
    ("draw", "version"),
    [
        (loose_slot, "R12"),
        (lambda space: space.add_polyline2d(SLOT, "xyb", close=True), "R12"),
        (spline_slot, "R2000"),
        (block_slot, "R2018"),
        (hatched_slot, "R2010"),
    ],
)
def test_a_slot_is_the_same_however_it_was_drawn(dxf, draw, version):
    (shape,) = dxf(draw, version, q=4)
    assert_alike(
        shape, [wg.Rectangle((0.8, 0.3), (1.2, 0.7), q=4), *(wg.Circle((x, 0.5), 0.2, q=4) for x in (0.8, 1.2))]
    )


def test_a_spline_is_followed_exactly(dxf):
    def draw(space):
        spline = space.add_spline([(0.5, 0.2), (0.7, 0.6), (1, 0.5), (1.3, 0.8), (1.5, 0.2)])
        space.add_line((0.5, 0.2), (1.5, 0.2))
        exact.append(shapely.Polygon(spline.construction_tool().approximate(20000)).area)

    exact = []
    found = dxf(draw, q=3)
    assert area(found) == pytest.approx(exact[0], rel=1e-7)
    assert abs(scattering(BOX, found)[0, 0]) > 0.01


def test_outlines_inside_others_are_holes_and_islands(dxf):
    def draw(space):
        space.add_lwpolyline([(0, 0), (0, 1), (2, 1), (2, 0)], close=True)
        space.add_circle((0.5, 0.5), 0.2, {"layer": "Posts"})
        space.add_ellipse((1.4, 0.4), (0.2, 0.1), 0.5)

    ellipse = wg.Path(
        [wg.Curve((0, "2*pi"), "1.4 + 0.2*cos(t) - 0.05*sin(t)", "0.4 + 0.1*cos(t) + 0.1*sin(t)")], hole=True
    )
    expected = scattering(BOX, wg.Circle((0.5, 0.5), 0.2, hole=True), ellipse)
    assert np.max(abs(scattering(dxf(draw)) - expected)) < 2e-6
    assert dxf(draw, "R2010", "POSTS", hole=True) == [wg.Circle((0.5, 0.5), 0.2, hole=True)]
    rings = dxf(lambda space: [space.add_circle((0, 0), radius) for radius in (3, 1, 2.99)])
    assert len(rings) == 2 and area(rings) == pytest.approx(np.pi * (9 - 2.99**2 + 1), rel=1e-7)


def test_abutting_outlines_merge_and_overlapping_ones_stay(dxf):
    def boxes(*corners):
        return lambda space: [space.add_lwpolyline(shapely.box(*of).exterior.coords) for of in corners]

    assert dxf(boxes((0, 0, 1, 1), (1, 0, 2, 0.5), (1, 0.5, 2, 1))) == [BOX]
    assert dxf(boxes((0, 0, 1.5, 1), (1, 0, 2, 1))) == [wg.Rectangle((0, 0), (1.5, 1)), wg.Rectangle((1, 0), (2, 1))]
    with pytest.raises(wg.InputError, match="unclear what is a hole"):
        dxf(boxes((0, 0, 9, 9), (1, 1, 4, 4), (3, 3, 5, 5)))


def test_a_polyline_with_a_width_is_a_strip(dxf):
    def strip(vertices, **keywords):
        return dxf(lambda space: space.add_lwpolyline(vertices, "xyb", dxfattribs={"const_width": 0.2}, **keywords))

    assert area(strip([(0, 0, 0), (2, 0, 0), (2, 1, 0)])) == pytest.approx(0.6)
    assert area(strip(SLOT, close=True)) == pytest.approx(0.2 * (0.8 + 0.4 * np.pi), rel=1e-7)


def test_a_small_gap_is_closed_and_a_large_one_is_shown(dxf):
    def half_disc(gap):
        return lambda space: [
            space.add_arc((1, 0.3), 0.3 + gap, 0, 180),
            space.add_line((0.7, 0.3), (1.3, 0.3), {"layer": "base"}),
        ]

    assert np.max(abs(scattering(BOX, dxf(half_disc(1e-6), q=4)) - scattering(BOX, dxf(half_disc(0), q=4)))) < 1e-5
    with pytest.raises(
        wg.InputError, match=r'does not close:\n(.|\n)*\(0.7, 0.3\) on layer "base", 0.001 from the next'
    ):
        dxf(half_disc(1e-3))
    assert len(dxf(half_disc(1e-3), tolerance=2e-3)) == 1


def test_a_dxf_mistake_lists_what_is_there(dxf, tmp_path):
    with pytest.raises(wg.InputError, match=r'no outline on layer "metal"\n.*"0" \(3 LINE, 2 ARC, 1 TEXT\)'):
        dxf(loose_slot, "R12", "metal")
    with pytest.raises(wg.InputError, match="3 ends meet at"):
        dxf(lambda space: [loose_slot(space), space.add_line((0.8, 0.3), (0.8, 0.7))])
    with pytest.raises(wg.InputError, match="CIRCLE.*not lie in the xy plane"):
        dxf(lambda space: space.add_circle((0, 0), 1, {"extrusion": (1, 0, 0)}))
    with pytest.raises(wg.InputError, match="no outline in its model space"):
        dxf(lambda space: None)
    with pytest.raises(wg.InputError, match="3DFACE.*cannot be read"):
        dxf(lambda space: [loose_slot(space), space.add_3dface([(0, 0), (1, 0), (1, 1)])])
    path = tmp_path / "drawing.dxf"
    for contents, message in [(path.read_bytes()[:3000], "cut short"), (b"hello", "no DXF file")]:
        path.write_bytes(contents)
        with pytest.raises(wg.InputError, match=message):
            wg.read_dxf(path)


def test_oasis_and_binary_dxf_are_read_with_their_arrays(tmp_path):
    tile = cell("tile", gdstk.rectangle((0, 0), (1, 1), layer=1))
    top = cell("top", gdstk.Reference(tile, columns=2, spacing=(1, 1)))
    gdstk.Library().add(tile, top).write_oas(tmp_path / "layout.oas")
    assert wg.read_gds(tmp_path / "layout.oas") == [BOX]
    document = ezdxf.new()
    document.blocks.new("tile").add_solid([(0, 0), (1, 0), (0, 1), (1, 1)])
    document.modelspace().add_blockref("tile", (0, 0), {"layer": "metal"}).grid((1, 2), (1, 1))
    document.saveas(tmp_path / "drawing.dxf", fmt="bin")
    assert wg.read_dxf(tmp_path / "drawing.dxf", "metal") == [BOX]


@pytest.mark.parametrize("seed", range(5))
def test_random_tiles_that_abut_and_touch_merge_to_their_area_and_mesh(gds, dxf, seed):
    corners = np.argwhere(np.random.default_rng(seed).random((7, 7)) < 0.65)
    tiles = [shapely.box(*corner, *corner + 1).exterior.coords[:-1] for corner in corners]
    from_gds = wg.read_gds(gds(cell("top", *(gdstk.Polygon(tile, layer=1) for tile in tiles))), q=2)
    from_dxf = dxf(lambda space: [space.add_lwpolyline(tile, close=True) for tile in tiles], q=2)
    for shapes in (from_gds, from_dxf):
        assert area(shapes) == len(tiles) > len(shapes)
        problem = wg.Problem(k=1, shapes=[wg.Rectangle((0, 0), (8, 8)), shapes], leads=wg.Lead("in", [(8, 0), (8, 8)]))
        assert wg.check(problem).warnings == []


def test_a_mesh_of_thousands_of_slanted_bars_is_one_shape(tmp_path):
    import gdstk

    bars = [gdstk.rectangle((0, 0), corner, layer=1) for corner in ((1.3, 0.3), (0.3, 1.3))]
    cell = gdstk.Cell("bars").add(*bars)
    top = gdstk.Cell("top").add(gdstk.Reference(cell, rotation=0.3, columns=46, rows=46, spacing=(1, 1)))
    gdstk.Library().add(top, cell).write_gds(tmp_path / "mesh.gds")
    (shape,) = wg.read_gds(tmp_path / "mesh.gds")
    x, y = np.array(shape["polygon"]).T
    # The file rounds the array's pitch to its grid, so the area is that of what it holds.
    stored = gdstk.read_gds(tmp_path / "mesh.gds").top_level()[0].get_polygons()
    expected = sum(polygon.area() for polygon in gdstk.boolean(stored, [], "or", precision=1e-9))
    assert abs(np.sum(x * np.roll(y, -1) - y * np.roll(x, -1)) / 2 - expected) < 1e-3
