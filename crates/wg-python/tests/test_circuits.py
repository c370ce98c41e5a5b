"""From components to circuits, against the real gdsfactory, SAX and JAX."""

import gdstk
import numpy as np
import pytest

import waveguide as wg

INDICES = {"layers": {(1, 0): 2.85}, "cladding": 1.444}


@pytest.fixture(scope="module")
def gf():
    import gdsfactory

    gdsfactory.gpdk.PDK.activate()
    return gdsfactory


def slab_index(width, wavelength=1.55):
    """Of the first mode with H out of the drawing."""
    from scipy.optimize import brentq

    def mismatch(n):
        inside, outside = np.sqrt(2.85**2 - n**2), np.sqrt(n**2 - 1.444**2)
        return np.pi * width / wavelength * inside - np.arctan(2.85**2 / 1.444**2 * outside / inside)

    return brentq(mismatch, 1.45, 2.849, xtol=1e-14)


@pytest.mark.parametrize("name", ["mmi1x2", "coupler", "bend_euler", "taper", "crossing"])
def test_a_stock_component_solves_as_it_is(gf, name):
    component = getattr(gf.components, name)()
    found = wg.solve(wg.from_gdsfactory(component), tol=3e-2)
    ports = sorted(port.name for port in component.ports if port.port_type == "optical")
    powers = [abs(found[port, "o1"]) ** 2 for port in ports[1:]]
    assert 0.5 < sum(powers) < 1.01 and abs(found["o1", "o1"]) < 0.2


@pytest.mark.parametrize("angle", [0, 90, 33])
def test_a_turned_guide_has_the_phase_of_a_slab_between_its_ports(gf, angle):
    turned = gf.ComponentAllAngle()
    part = turned << gf.components.straight(length=2)
    part.rotate(angle)
    turned.add_ports(part.ports)
    study = wg.sweep(wg.from_gdsfactory(turned, **INDICES), {"wavelength": [1.55]}, tol=1e-3)
    expected = np.exp(2j * np.pi * slab_index(0.5) * 2 / 1.55)
    # Turned corners lie on a grid of 1 nm.
    assert abs(study.to_sax_model(["o1", "o2"])(wl=1.55)["o1", "o2"] - expected) < (2e-2 if angle % 90 else 1e-3)


@pytest.mark.parametrize("margin", [0.5, 2])
def test_two_guides_side_by_side_couple_as_their_common_modes_do(gf, margin):
    from scipy.optimize import brentq

    def mismatch(n, power):
        inside, outside = 2 * np.pi / 1.55 * np.sqrt([2.85**2 - n**2, n**2 - 1.444**2])
        ratio = 2.85**2 / 1.444**2 * outside / inside
        return 0.5 * inside - np.arctan(ratio) - np.arctan(ratio * np.tanh(0.135 * outside) ** power)

    even, odd = (np.exp(2j * np.pi / 1.55 * 3 * brentq(mismatch, 2, 2.8, (power,))) for power in (1, -1))
    found = wg.solve(wg.from_gdsfactory(gf.components.coupler_straight(3, 0.27), margin=margin, **INDICES), tol=1e-4)
    assert abs(abs(found["o4", "o1"]) - abs(even + odd) / 2) < 1e-4 and abs(found["o4:2", "o1"]) < 1e-4
    assert abs(abs(found["o3", "o1"]) - abs(even - odd) / 2) < 1e-4


def test_a_model_whose_modes_would_not_join_is_refused():
    with pytest.raises(wg.InputError, match="however a part is turned"):
        wg.sweep(wg.example("grooves"), {"k": [4.0]}, tol=1e-2).to_sax_model()


def test_pins_are_ports(tmp_path):
    cell = gdstk.Cell("guide").add(gdstk.rectangle((0, -0.25), (2, 0.25), layer=1))
    for name, x, outward in (("opt1", 0, -1), ("opt2", 2, 1)):
        pin = [(x - 0.05 * outward, 0), (x + 0.05 * outward, 0)]
        cell.add(gdstk.FlexPath(pin, 0.5, simple_path=True, layer=1, datatype=10))
        cell.add(gdstk.Label(name, (x, 0), layer=1, texttype=10))
    gdstk.Library().add(cell).write_gds(tmp_path / "guide.gds")
    found = wg.solve(wg.read_siepic(tmp_path / "guide.gds", **INDICES), tol=1e-4)
    assert abs(found["opt2", "opt1"] - np.exp(2j * np.pi * slab_index(0.5) * 2 / 1.55)) < 1e-4


def ducts(rectangles, ports, posts=(), polarisation="E"):
    shapes = [wg.Rectangle(*corners) for corners in rectangles] + [wg.Circle(at, 0.15, n=2) for at in posts]
    leads = [wg.Lead(name, port) for name, port in ports.items()]
    keys = {"physics": "electromagnetic", "unit": "um", "polarisation": polarisation, "wavelength": 0.8}
    return wg.Problem(shapes=shapes, leads=leads, **keys)


@pytest.mark.parametrize(("polarisation", "band"), [("E", (0.9, 0.92)), ("H", (1.3, 1.4))])
def test_a_mach_zehnder_of_turned_parts_is_the_whole_with_its_odd_modes(polarisation, band):
    import sax

    # A splitter, whose copy is turned by half a turn about (6, 0). The arms carry an even and an odd mode.
    half = [[(-1, -0.5), (0, 0.5)], [(0, -1.2), (1, 1.2)], [(1, 0.2), (6, 1.2)], [(1, -1.2), (6, -0.2)]]
    posts, entrance = [(0.5, 0.3), (2, 0.9)], [(-1, -0.5), (-1, 0.5)]
    arms = {"up": [(6, 0.2), (6, 1.2)], "down": [(6, -1.2), (6, -0.2)]}
    splitter = ducts(half, {"o1": entrance, **arms}, posts, polarisation)

    def turned(points):
        return [(12 - x, -y) for x, y in points]

    ends = {"o1": entrance, "o2": turned(entrance)}
    whole = ducts([*half, *map(turned, half)], ends, posts + turned(posts), polarisation)
    part, expected = (
        wg.sweep(of, {"wavelength": np.linspace(*band, 3)}, tol=1e-5).to_sax_model() for of in (splitter, whole)
    )
    netlist = {
        "instances": {"a": "splitter", "b": "splitter"},
        "connections": {"a,up": "b,down", "a,down": "b,up"},
        "ports": {"o1": "a,o1", "o2": "b,o1"},
    }
    circuit, _ = sax.circuit(netlist, {"splitter": part})
    wl = np.linspace(*band, 8)
    found, expected = circuit(wl=wl), expected(wl=wl)
    assert len(expected) == 16 and np.max([abs(found[ports] - s) for ports, s in expected.items()]) < 3e-4
    with pytest.raises(wg.InputError, match="has no S at 2"):
        part(wl=2.0)


def test_a_model_meets_the_tolerance_between_its_points_on_a_sharp_resonance():
    cavity = ducts([[(-1, 0), (2, 1)]], {"o1": [(-1, 0), (-1, 1)], "o2": [(2, 0), (2, 1)]})
    cavity = cavity.replace(
        shapes=[*cavity.shapes, *(wg.Rectangle((x, 0.35), (x + 0.1, 1), hole=True) for x in (0, 1.1))]
    )
    model = wg.sweep(cavity, {"wavelength": [1.3, 1.5]}, tol=1e-5).to_sax_model()
    wl = np.linspace(1.3, 1.5, 20001)
    through = model(wl=wl)["o1", "o2"]
    peak = np.argmax(abs(through))
    assert abs(through[peak]) > 0.9 and np.median(abs(through)) < 0.01
    for at in (peak, peak + 3, 777):
        assert abs(through[at] - wg.solve(cavity.replace(wavelength=wl[at]), tol=1e-7)["o2", "o1"]) < 1e-5


def test_jax_differentiates_and_compiles_a_solve():
    import jax

    box, values = [(0.2, 0.1), (1.0, 0.7)], np.random.default_rng(1).random((9, 8))
    problem = wg.Problem(
        k=4.5,
        parameters={"c": 2.0},
        grids={"g": wg.Grid(values, box)},
        shapes=[wg.Rectangle((0, 0), (1.3, 1)), wg.Rectangle(*box, q="1 + c*g")],
        leads=[wg.Lead("in", [(0, 0), (0, 1)]), wg.Lead("out", [(1.3, 0), (1.3, 1)])],
    )
    s = wg.to_jax(problem, tol=1e-7)

    def loss(g, c, s=s):
        found = s(g=g**2, c=c)
        return abs(found[0, 0]) ** 2 + found[1, 0].imag

    def plain(step):
        return loss(values + step * direction, 2 + step, lambda **own: wg.solve(problem.replace(own), tol=1e-7).s)

    direction = np.cos(7 * values)
    expected = (plain(1e-4) - plain(-1e-4)) / 2e-4
    for gradient in (jax.grad(loss, (0, 1)), jax.jit(jax.grad(loss, (0, 1)))):
        of_g, of_c = gradient(values, 2.0)
        assert abs(np.sum(of_g * direction) + of_c - expected) < 1e-5 and abs(expected) > 0.01
    batch = jax.vmap(loss, (None, 0))(values, np.array([2.0, 2.1]))
    assert abs(batch[0] - plain(0)) < 1e-5 and abs(batch[1] - plain(0)) > 1e-3
