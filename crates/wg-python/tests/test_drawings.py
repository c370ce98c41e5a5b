"""A layout is read as its program shows it. Each drawing's area is known from its dimensions."""

import ezdxf
import gdstk
import numpy as np
import pytest
import shapely
from ezdxf.xclip import XClip
from test_layouts import points

import waveguide as wg

PI = np.pi


@pytest.fixture
def dxf(tmp_path):
    def read(draw, **keywords):
        document = ezdxf.new("R2010", setup=["linetypes"])
        draw(document.modelspace())
        document.saveas(tmp_path / "drawing.dxf")
        return wg.read_dxf(tmp_path / "drawing.dxf", **keywords)

    return read


def painted_area(shapes):
    def region(shape):
        if "rectangle" in shape:
            return shapely.box(*np.ravel(shape["rectangle"]))
        if "circle" in shape:
            return shapely.Point(shape["circle"]["center"]).buffer(shape["circle"]["radius"], 5000)
        pieces = shape["path" if "path" in shape else "polygon"]
        return shapely.make_valid(shapely.Polygon(np.vstack([points(piece) for piece in pieces])))

    return shapely.union_all([region(shape) for shape in shapes]).area


def corners(x0, y0, x1, y1):
    return [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]


def box(space, *bounds, **attributes):
    space.add_lwpolyline(corners(*bounds or (0, 0, 2, 1)), close=True, dxfattribs=attributes)


def hatch(space, *outlines, style=0, flags=1):
    entity = space.add_hatch(dxfattribs={"hatch_style": style})
    for at, bounds in enumerate(outlines):
        entity.paths.add_polyline_path(corners(*bounds), flags=flags if at else 1)


def post(space, **attributes):
    space.add_circle((1, 0.5), 0.25, attributes)


def reference(space, inner, **attributes):
    post(space.doc.blocks.new("post"), **inner)
    return space.add_blockref("post", (0, 0), attributes)


def layer(space, name, **attributes):
    return space.doc.layers.add(name, **attributes)


WHOLE, HOLED = 2, 2 - PI / 16
ISLAND, CORE = (0.5, 0.25, 1.5, 0.75), (0.75, 0.4, 1.25, 0.6)

ON_A_BOX = {
    "invisible": (lambda s: post(s, invisible=1), WHOLE),
    "frozen": (lambda s: [layer(s, "Old").freeze(), post(s, layer="OLD")], WHOLE),
    "off": (lambda s: [layer(s, "old").off(), post(s, layer="old")], WHOLE),
    "locked": (lambda s: [layer(s, "old").lock(), post(s, layer="old")], HOLED),
    "invisible reference": (lambda s: reference(s, {"layer": "a"}, invisible=1), WHOLE),
    "frozen reference": (lambda s: [layer(s, "old").freeze(), reference(s, {"layer": "a"}, layer="old")], WHOLE),
    "off reference": (lambda s: [layer(s, "old").off(), reference(s, {}, layer="old")], WHOLE),
    "own layer in that": (lambda s: [layer(s, "old").off(), reference(s, {"layer": "a"}, layer="old")], HOLED),
    "centre line": (lambda s: s.add_line((-1, 0.5), (3, 0.5), {"linetype": "CENTER"}), WHOLE),
    "dashed line": (lambda s: s.add_line((0, 0), (2, 1), {"linetype": "DASHED"}), WHOLE),
    "pitch circle": (lambda s: [layer(s, "a", linetype="DASHDOT"), post(s, layer="a")], WHOLE),
    "linetype of a block": (lambda s: reference(s, {"linetype": "BYBLOCK"}, linetype="PHANTOM"), WHOLE),
    "layer of centre lines": (lambda s: s.add_line((-1, 0.5), (3, 0.5), {"layer": "Centerlines"}), WHOLE),
    "dimension": (lambda s: s.add_linear_dim((0, 2), (0, 1), (2, 1)).render(), WHOLE),
    "mask of a text": (lambda s: s.add_wipeout([(0.1, 0.1), (0.3, 0.2)]), WHOLE),
    "half hatched": (lambda s: hatch(s, (0, 0, 1, 1)), WHOLE),
    "hatch inside": (lambda s: hatch(s, ISLAND), WHOLE),
    "solid inside": (lambda s: s.add_solid([(1, 0.2), (1.5, 0.2), (1, 0.7)]), WHOLE),
    "wide line inside": (lambda s: s.add_lwpolyline([(0.5, 0.5), (1, 0.5)], dxfattribs={"const_width": 0.1}), WHOLE),
    "hatched hole": (lambda s: [box(s, *ISLAND), hatch(s, ISLAND)], WHOLE),
    "hole hatched round": (lambda s: [box(s, *ISLAND), hatch(s, (0, 0, 2, 1), ISLAND)], 1.5),
    "rounded ellipse": (lambda s: s.add_ellipse((1, 0.5), (0.4, 0), 0.5, 0, 6.28319), 2 - 0.08 * PI),
}
ALONE = {
    "fill in a fill": (lambda s: [hatch(s, (0, 0, 2, 1)), hatch(s, ISLAND)], 2),
    "fill across an island": (lambda s: [hatch(s, (0, 0, 2, 1), ISLAND), hatch(s, (0.25, 0.25, 1, 0.75))], 1.75),
    "rimmed island": (lambda s: [hatch(s, (0, 0, 2, 1), ISLAND), box(s, *ISLAND)], 1.5),
    "every other island": (lambda s: hatch(s, (0, 0, 2, 1), ISLAND, CORE), 1.6),
    "outermost ring": (lambda s: hatch(s, (0, 0, 2, 1), ISLAND, CORE, style=1), 1.5),
    "islands ignored": (lambda s: hatch(s, (0, 0, 2, 1), ISLAND, CORE, style=2), 2),
    "room for a text": (lambda s: hatch(s, (0, 0, 2, 1), ISLAND, flags=8), 2),
    "all dashed": (lambda s: box(s, linetype="DASHED"), 2),
}


@pytest.mark.parametrize("name", ON_A_BOX)
def test_what_is_drawn_on_a_box_counts_as_it_shows(dxf, name):
    draw, area = ON_A_BOX[name]
    assert painted_area(dxf(lambda space: [box(space), draw(space)])) == pytest.approx(area, abs=1e-6)


@pytest.mark.parametrize("name", ALONE)
def test_fills_add(dxf, name):
    draw, area = ALONE[name]
    assert painted_area(dxf(draw)) == pytest.approx(area, abs=1e-6)


def test_a_layer_that_is_named_is_read_whatever_the_others_hold(dxf):
    def draw(space):
        layer(space, "posts", linetype="CENTER").freeze()
        space.doc.add_xref_def("frame.dxf", "frame")
        post(space, layer="posts"), box(space), space.add_blockref("frame", (0, 0), {"layer": "frame"})

    assert dxf(draw, layer="posts") == [wg.Circle((1, 0.5), 0.25)]
    assert dxf(draw, layer="0") == [wg.Rectangle((0, 0), (2, 1))]
    with pytest.raises(wg.InputError, match="not in the file"):
        dxf(draw)


@pytest.mark.parametrize("width", [1e-3, 5e-5])
@pytest.mark.parametrize("is_loose", [False, True])
def test_near_outlines_stay_apart(dxf, width, is_loose):
    def draw(space):
        for radius, start in [(10, 0), (10 + width, 0 if is_loose else 7)]:
            for turn in [(0, 180), (180, 360)] if is_loose else [(0, 360)]:
                space.add_arc((0, 0), radius, *np.add(turn, start))

    assert painted_area(dxf(draw)) == pytest.approx(PI * width * (20 + width), rel=1e-3)


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda s: s.add_3dface([(0.9, 0.3), (1.1, 0.3), (1.1, 0.7)]), "3DFACE.*cannot be read"),
        (lambda s: s.add_mline([(0.2, 0.5), (1, 0.5)]), "MLINE.*cannot be read"),
        (lambda s: post(s, linetype="DASHED"), "is dashed"),
        (lambda s: XClip(reference(s, {})).set_block_clipping_path([(0, 0), (1, 1)]), "is clipped"),
        (lambda s: [post(s), s.add_wipeout([(0.5, 0.1), (1.5, 0.9)])], "WIPEOUT"),
        (lambda s: [post(s), s.add_circle((1, 0.5), 0.250001)], "inside another"),
        (lambda s: s.add_line((1, 0.2), (1, 0.8)), 'profiles="walls"'),
    ],
)
def test_what_cannot_be_read_as_it_shows_is_refused(dxf, draw, message):
    with pytest.raises(wg.InputError, match=message):
        dxf(lambda space: [box(space), draw(space)])


def test_an_open_profile_is_a_wall_or_bounds_a_body_of_revolution(dxf):
    def horn(space):
        space.add_line((0, 0.5), (6, 3)), space.add_line((-2, 0.5), (0, 0.5))
        space.add_line((-3, 0), (7, 0), {"linetype": "CENTER"})

    assert dxf(horn, wall="neumann") == [wg.example("horn").shapes[1].replace(line=[(-2, 0.5), (0, 0.5), (6, 3)])]
    assert painted_area(dxf(horn, profiles="axis")) == pytest.approx(1 + 10.5)

    def flare(space):
        space.add_arc((0, 3), 2, 270, 360)

    assert painted_area(dxf(flare, profiles="axis")) == pytest.approx(6 - PI, abs=1e-6)
    domain, wall = dxf(lambda space: [box(space, 0, 0, 4, 4), flare(space)], profiles="walls", q=2)
    along = np.array(wall["line"]) @ [1, 1j] - 3j
    assert domain == wg.Rectangle((0, 0), (4, 4), q=2) and "q" not in wall
    assert np.max(abs(abs(along[1:] + along[:-1]) / 2 - 2)) < 4.1e-6 and abs(along[[0, -1]] - [-2j, 2]).max() < 1e-12


def test_oasis_circles_and_the_round_ends_of_paths_are_round(tmp_path):
    dot = gdstk.Cell("dot").add(gdstk.ellipse((0.5, 0.25), 0.1, tolerance=1e-5, layer=1))
    top = gdstk.Cell("top").add(gdstk.Reference(dot, (1, 0), PI / 2, 2), gdstk.rectangle((0, 0), (1, 1), layer=1))
    top.add(gdstk.ellipse((5, 5), 0.1, tolerance=1e-5, layer=2))
    gdstk.Library().add(dot, top).write_oas(tmp_path / "dots.oas", circle_tolerance=1e-3)
    assert wg.read_gds(tmp_path / "dots.oas") == [wg.Rectangle((0, 0), (1, 1)), wg.Circle((0.5, 1), 0.2)]
    assert wg.read_gds(tmp_path / "dots.oas", (2, 0), q=2) == [wg.Circle((5, 5), 0.1, q=2)]

    path = gdstk.FlexPath([(0, 0), (0.1, 0)], 0.2, ends="round", simple_path=True, layer=1)
    gdstk.Library().add(gdstk.Cell("top").add(path)).write_gds(tmp_path / "path.gds")
    assert painted_area(wg.read_gds(tmp_path / "path.gds")) == pytest.approx(0.02 + 0.01 * PI, rel=3e-4)


def test_a_skew_array_keeps_its_copies_and_a_gdstk_that_loses_them_is_refused(tmp_path, monkeypatch):
    tile = gdstk.Cell("tile").add(gdstk.rectangle((0, 0), (0.1, 0.1), layer=1))
    array = gdstk.Reference(tile)
    array.repetition = gdstk.Repetition(3, 2, v1=(1, 0), v2=(0.5, 1))
    gdstk.Library().add(tile, gdstk.Cell("top").add(array)).write_gds(tmp_path / "array.gds")
    found = {tuple(shape["rectangle"][0]) for shape in wg.read_gds(tmp_path / "array.gds")}
    assert found == {(i + j / 2, j) for i in range(3) for j in range(2)}
    monkeypatch.setattr(gdstk, "__version__", "0.9.60")
    with pytest.raises(ImportError, match="0.9.61 or later"):
        wg.read_gds(tmp_path / "array.gds")
