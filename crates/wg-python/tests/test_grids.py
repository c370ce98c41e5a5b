"""Grids, and the gradients of many values at once."""

import json
import pickle
import subprocess
import sys

import numpy as np
import pytest

import waveguide as wg

BOX = [(0.2, 0.1), (1.0, 0.7)]
LEADS = [wg.Lead("in", [(0, 0), (0, 1)]), wg.Lead("out", [(1.3, 0), (1.3, 1)])]
DUCT = wg.Rectangle((0, 0), (1.3, 1))


def rough(*shape):
    return np.random.default_rng(1).random(shape)


def duct(values, smooth=False, others=(), **material):
    grids = {"g": wg.Grid(values, BOX, smooth=smooth)}
    shapes = [DUCT, wg.Rectangle(*BOX, **material or {"q": "1 + 2*g"}), *others]
    return wg.Problem(k=4.5, grids=grids, shapes=shapes, leads=LEADS)


def as_rectangles(values, key, others=()):
    x, y = (np.linspace(BOX[0][axis], BOX[1][axis], count + 1) for axis, count in enumerate(values.shape))
    cells = [
        wg.Rectangle((x[i], y[j]), (x[i + 1], y[j + 1]), **{key: 1 + 2 * g}) for (i, j), g in np.ndenumerate(values)
    ]
    return wg.Problem(k=4.5, shapes=[DUCT, *cells, *others], leads=LEADS)


def slope(s_at, step=1e-4):
    return (s_at(step) - s_at(-step)) / (2 * step)


@pytest.mark.parametrize("others", [(), [wg.Circle((0.5, 0.4), 0.13, hole=True)]])
@pytest.mark.parametrize(("shape", "key"), [((3, 2), "q"), ((3, 2), "a"), ((12, 9), "q"), ((9, 8), "a")])
def test_a_grid_is_its_cells_drawn_one_by_one(shape, key, others):
    values = rough(*shape)
    found = wg.solve(duct(values, others=others, **{key: "1 + 2*g"}), tol=1e-5)
    assert np.max(abs(found.s - wg.solve(as_rectangles(values, key, others), tol=1e-6).s)) < 1e-5


def test_layers_that_fill_a_duct_have_the_product_of_their_transfer_matrices():
    squares = 1 + 3 * rough(40)
    grid = wg.Grid(np.repeat(squares[:, None], 5, axis=1), [(0, 0), (1.3, 0.2)])
    leads = [wg.Lead(name, [(x, 0), (x, 0.2)], q=1) for name, x in (("in", 0), ("out", 1.3))]
    problem = wg.Problem(k=3, q="g", wall="neumann", grids={"g": grid}, shapes=wg.Rectangle(*grid.box), leads=leads)
    state = np.array([1, 3j])
    for beta in 3 * np.sqrt(squares[::-1]):
        cos, sin = np.cos(beta * 1.3 / 40), np.sin(beta * 1.3 / 40)
        state = np.array([[cos, -sin / beta], [beta * sin, cos]]) @ state
    assert abs(wg.solve(problem, tol=1e-9)["out", "in"] - 2 / (state[0] + state[1] / 3j)) < 1e-9


def test_a_smooth_grid_is_the_function_that_it_samples_and_hides_no_spike():
    x, y = np.meshgrid(np.linspace(0.2, 1, 81), np.linspace(0.1, 0.7, 61), indexing="ij")
    values = np.sin(5 * x) * np.cos(3 * y) + 1
    exact = wg.solve(duct(values, q="3 + 2*sin(5*x)*cos(3*y)"), tol=1e-7).s
    assert np.max(abs(wg.solve(duct(values, smooth=True)).s - exact)) < 1e-6

    # To first order, a lone value counts by its gradient.
    found = wg.solve(duct(values, smooth=True), gradient="g")
    values[37, 23] += 5
    change = wg.solve(duct(values, smooth=True)).s - found.s
    assert np.max(abs(change)) > 1e-3 and np.max(abs(change - 5 * found.gradient["g"][37, 23])) < 0.1 * np.max(
        abs(change)
    )


MAXWELL = {"physics": "electromagnetic", "kz": 1.0}
SETTINGS = {
    "mass": ((12, 9), False, {"q": "1 + 2*g^3 + 0.1i*g"}, {}),
    "stiffness": ((4, 3), False, {"a": "1/(1 + 2*g)"}, {}),
    "smooth": ((7, 5), True, {"q": "2 + g", "a": "2 + g"}, {}),
    "field": ((4, 3), False, {"q": "1 + 2*g"}, {"magnetic": {"field": 2}}),
    "axis": ((4, 3), False, {"a": "1 + g"}, {"axisymmetric": {"m": 1}}),
    "vectors": ((2, 2), False, {"epsilon": "1 + g"}, MAXWELL),
}


@pytest.mark.parametrize("name", SETTINGS)
def test_a_grids_gradient_is_the_difference_of_s(name):
    shape, smooth, material, keys = SETTINGS[name]
    values, direction = rough(*shape), np.cos(7 * rough(*shape))
    grids = {"g": wg.Grid(values, BOX, smooth=smooth)}
    problem = wg.Problem(k=4.5, grids=grids, shapes=[DUCT, wg.Rectangle(*BOX, **material)], leads=LEADS, **keys)
    found = wg.solve(problem, gradient=["g"], tol=1e-5)
    gradient, weights = found.gradient["g"], np.exp(9j * rough(*found.s.shape))
    expected = slope(lambda step: wg.solve(problem.replace(g=values + step * direction), tol=1e-5).s)
    assert gradient.shape == (*shape, *found.s.shape) and np.max(abs(expected)) > 1e-2
    assert np.max(abs(np.tensordot(direction, gradient) - expected)) < 1e-5
    for own in (found, pickle.loads(pickle.dumps(found))):
        assert np.max(abs(own.gradient_product(weights)["g"] - np.tensordot(gradient, weights))) < 1e-12


def test_bad_grids_are_refused_with_their_cause():
    problem = duct(rough(4, 3))
    holed = rough(4, 3)
    holed[2, 1] = np.nan
    mistakes = [
        (lambda: wg.Grid(holed, BOX), r"\[2, 1\] is nan"),
        (lambda: wg.Grid(rough(5), BOX), "two axes"),
        (lambda: wg.Grid(1j * rough(2, 2), BOX), "complex"),
        (lambda: problem.replace(g=rough(3, 4)), r"has the shape \(4, 3\)"),
        (lambda: problem.replace(grids={"g": wg.Grid(rough(2, 2), BOX[::-1])}), "must rise"),
        (lambda: wg.solve(problem.replace(q="1 + g")), "outside its box"),
        (lambda: wg.solve(duct(np.zeros((9, 9)), a="g")), "a is 0"),
    ]
    for mistake, cause in mistakes:
        with pytest.raises(wg.InputError, match=cause):
            mistake()
    with pytest.raises(wg.SolveError, match="kink"), pytest.warns(wg.WaveguideWarning):
        wg.solve(duct(np.zeros((4, 3)), q="1 + abs(g)"), gradient="g")


def test_a_rough_smooth_grid_may_stand_in_a_denominator():
    values = rough(9, 8)
    found = wg.solve(duct(values, smooth=True, q="1/(2 + g)"), tol=1e-5)
    assert np.max(abs(found.s - wg.solve(duct(values, smooth=True, q="exp(-log(2 + g))"), tol=1e-5).s)) < 2e-5


def test_files_of_values_as_people_save_them_are_one_grid(tmp_path):
    values = np.round(8 * rough(4, 3)) / 8
    problem = duct(values)
    rows = [[str(value) for value in row] for row in values]
    np.save(tmp_path / "plain.npy", values)
    np.save(tmp_path / "turned.npy", np.asfortranarray(values.astype(">f4")))
    np.savetxt(tmp_path / "spaces.txt", values, header="density")
    (tmp_path / "excel.csv").write_text("\r\n".join(map(",".join, rows)), encoding="utf-8-sig")
    (tmp_path / "german.csv").write_text("\n".join(map(";".join, rows)).replace(".", ",") + "\n\n", encoding="utf-16")
    text, encoded = problem.to_toml(), problem.grids["g"].to_dict()["npy"]
    for file in list(tmp_path.iterdir()):
        (tmp_path / "problem.toml").write_text(text.replace(f'npy = "{encoded}"', f'file = "{file.name}"'))
        read = wg.Problem.read(tmp_path / "problem.toml")
        assert read == problem and read != duct(values + 1e-9) and file.name not in read.to_toml()

    command = [sys.executable, "-m", "waveguide", "solve", tmp_path / "problem.toml", "--gradient", "g", "--json"]
    printed = np.array(json.loads(subprocess.check_output(command))["gradient"]["g"]) @ [1, 1j]
    assert np.max(abs(printed - wg.solve(problem, gradient="g").gradient["g"])) < 1e-12


@pytest.mark.parametrize("material", [{"q": "3 + x"}, {"a": 0.3}, {"hole": True}])
def test_an_array_of_vertices_has_the_difference_of_s_for_its_gradient(material):
    angles = np.linspace(0, 2 * np.pi, 9)[:-1]
    outline = np.c_[0.6 + 0.25 * np.cos(angles), 0.45 + 0.15 * np.sin(angles)]
    # Three in a line, and one that sticks out through the wall.
    outline[1], outline[6, 1] = (outline[0] + outline[2]) / 2, -0.1
    problem = wg.Problem(
        k=4.5, parameters={"post": outline}, shapes=[DUCT, wg.Polygon("post", **material)], leads=LEADS
    )
    gradient, direction = wg.solve(problem, gradient="post").gradient["post"], np.cos(7 * rough(8, 2))
    expected = slope(lambda step: wg.solve(problem.replace(post=outline + step * direction), tol=1e-9).s)
    assert gradient.shape == (8, 2, 2, 2) and np.max(abs(np.tensordot(direction, gradient) - expected)) < 2e-5


def test_a_sweep_gives_the_gradients_of_each_solve(tmp_path):
    problem = wg.Problem(
        k=4.5,
        parameters={"c": 1.0},
        grids={"g": wg.Grid(rough(3, 2), BOX)},
        shapes=[DUCT, wg.Rectangle(*BOX, q="c + g")],
        leads=LEADS,
    )
    for _ in range(2):
        study = wg.sweep(problem, {"c": [1, 2], "k": np.linspace(4, 7, 8)}, gradient=["g", "c"], out=tmp_path, tol=1e-4)
        last = wg.solve(problem.replace(c=2, k=7), gradient=["g", "c"], tol=1e-4)
        for name in ("g", "c"):
            assert np.max(abs(study.gradient[name][1, -1] - last.gradient[name])) < 1e-9
        assert np.isnan(study.gradient["c"][0, 0, 1, 1]) and study.gradient_error_estimate["g"].shape == (2, 8)
    assert study.resumed == 16 and study.sel(c=2).select(["out"]).gradient["g"].shape == (8, 3, 2, 1, 1)
    assert study.to_xarray()["gradient_g"].shape == (2, 8, 3, 2, 4, 4)


@pytest.mark.parametrize("pattern", ["stripes", "noise", "resonator"])
def test_blocks_of_pixels_are_within_their_estimate_of_the_product_of_transfer_matrices(pattern):
    count, k = 121, 4.5
    q = 1 + 6 * (np.arange(count) % 2 if pattern == "stripes" else np.random.default_rng(1).random(count))
    if pattern == "resonator":
        q[:12] = q[-12:] = -30
    box = [(0, 0), (1, 1)]
    problem = wg.Problem(
        k=k,
        wall="neumann",
        grids={"g": wg.Grid(np.repeat(q[:, None], 90, axis=1), box)},
        shapes=[wg.Rectangle(*box, q="g")],
        leads=[wg.Lead(name, [(x, 0), (x, 1)], wall="neumann") for name, x in (("in", 0), ("out", 1))],
    )
    transfer = np.eye(2)
    for wavenumber in k * np.emath.sqrt(q):
        cos, sin = np.cos(wavenumber / count), np.sin(wavenumber / count)
        transfer = np.array([[cos, sin / wavenumber], [-wavenumber * sin, cos]]) @ transfer
    through = 2 / (np.trace(transfer) - 1j * k * transfer[0, 1] + 1j * transfer[1, 0] / k)
    found = wg.solve(problem, tol=1e-3)
    assert found.unknowns < 4 * count * 90
    assert abs(found["out:1", "in:1"] - through) <= found.error_estimate <= 1e-3
