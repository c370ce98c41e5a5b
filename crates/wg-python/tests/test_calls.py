"""Single calls, against the command and closed forms."""

import inspect
import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import waveguide as wg

BETA = np.sqrt(4.5**2 - np.pi**2)


@pytest.mark.parametrize(
    ("verb", "example", "arguments", "flags"),
    [
        ("solve", "iris", {"tol": 1e-8, "threads": 1, "force": True}, "--tol 1e-8"),
        ("solve", "tee", {"incoming": "west:2"}, "--incoming west:2"),
        ("solve", "iris", {"order": 4, "h": "width/5", "method": "cell"}, "--order 4 --h width/5 --method cell"),
        ("solve", "example1", dict(fourier=8, modes=3, buffer=1, order=3, h=0.2), None),
        ("modes", "grooves", {"lead": "grooved", "count": 2}, None),
        ("bands", "holes", {"lead": "obstacles", "up_to": "3*pi", "tol": 1e-3}, None),
        ("trapped", "corner", {"between": (2, "pi"), "tol": 1e-3}, "--between 2 pi --tol 1e-3"),
        (
            "resonances",
            "fano",
            {"between": (2, 3.05), "min_q": 6, "tol": 1e-3},
            "--between 2 3.05 --min-q 6 --tol 1e-3",
        ),
        ("check", "splitter", {}, None),
    ],
)
def test_a_call_gives_the_numbers_of_the_command_and_shows_plots_and_pickles(verb, example, arguments, flags, command):
    flags = flags or " ".join(f"--{key.replace('_', '-')} {value}" for key, value in arguments.items())
    result = getattr(wg, verb)(wg.example(example), **arguments)
    printed = command(verb, wg.example(example), *flags.split())
    assert result.to_dict() == printed
    for key in printed.keys() - {"leads", "channels", "coupling", "error_estimate"}:
        value = getattr(result, key)
        if key == "radiated":
            assert printed[key] is None and not value.any()
        elif isinstance(value, np.ndarray):
            assert_array_equal(value.view(value.real.dtype).ravel(), np.array(printed[key], dtype=float).ravel())
        else:
            assert value == printed[key]
    assert "<table>" in result._repr_html_() and len(repr(result).splitlines()) > 3
    copy = pickle.loads(pickle.dumps(result))
    assert copy.to_json() == result.to_json()
    axes = copy.plot()
    assert axes.has_data() and copy.plot(axes) is axes
    assert pickle.loads(pickle.dumps(copy)).to_json() == result.to_json()


def test_an_empty_guide_has_its_closed_form(line):
    solution = wg.solve(line, tol=1e-9)
    assert np.max(abs(solution.s - np.exp(1j * BETA) * np.array([[0, 1], [1, 0]]))) < 1e-9
    assert solution["out", "in:1"] == solution.s[1, 0]
    assert [(one.name, one.lead) for one in solution.channels] == [("in:1", 0), ("out:1", 1)]
    assert pickle.loads(pickle.dumps(solution)).channels[0].alpha == pytest.approx(BETA, abs=1e-8)
    with pytest.warns(wg.WaveguideWarning, match="in:2 is closed"):
        assert_array_equal(solution.select(["out", "in:2"]), [[solution.s[1, 1], np.nan], [np.nan, np.nan]])


@pytest.mark.parametrize("fields", [False, True])
def test_the_field_is_the_mode_far_down_the_leads_and_nan_outside(line, fields):
    solution = wg.solve(line, tol=1e-9, fields=fields)
    x, y = np.linspace(-20, 21, 83), np.array([[0.2], [0.5]])
    mode = np.sqrt(2 / BETA) * np.sin(np.pi * y)
    assert np.max(abs(solution.field(x, y) - mode * np.exp(1j * BETA * x))) < 1e-6
    assert np.max(abs(solution.field(x, y, incoming="out:1") - mode * np.exp(1j * BETA * (1 - x)))) < 1e-6
    assert np.isnan(solution.field([0.5, 30, np.nan, np.inf], [1.5, 1.5, 0.5, 0.5])).all()
    assert np.ndim(solution.field(0.5, 0.5)) == 0 and solution.field([], []).shape == (0,)
    with pytest.warns(wg.WaveguideWarning, match="beyond 1000 cells"):
        assert np.isnan(solution.field(1e300, 0.5))


def test_the_field_of_a_source_is_that_at_the_probes(line):
    solution = wg.solve(line.replace(f="exp(-9*x^2)", probes=[(0.3, 0.4), (7, 0.5)]), tol=1e-8)
    assert np.max(abs(solution.field([0.3, 7], [0.4, 0.5]) - solution.probes)) < 1e-8 < np.min(abs(solution.probes))


def test_field_files_are_those_of_the_command(iris, command, tmp_path):
    command("solve", iris, "--out", tmp_path)
    for suffix in ("vtu", "npz"):
        wg.solve(iris).wave().write(tmp_path / f"ours.{suffix}")
    assert (tmp_path / "ours.vtu").read_bytes() == (tmp_path / "field.vtu").read_bytes()
    ours, theirs = np.load(tmp_path / "ours.npz"), np.load(tmp_path / "field.npz")
    assert_array_equal(ours["u"], theirs["u"])
    assert max(np.max(abs(ours[axis] - theirs[axis])) for axis in "xy") < 1e-12


def test_a_missed_tolerance_raises_with_the_best_figures(line):
    with pytest.raises(wg.SolveError, match="tolerance 1e-16 was not reached") as caught:
        wg.solve(line, tol=1e-16)
    best = pickle.loads(pickle.dumps(caught.value)).best
    assert best.tolerance_met is False and abs(best.s[1, 0] - np.exp(1j * BETA)) < 1e-10 > best.error_estimate


def test_no_unique_answer_raises_with_none(line):
    with pytest.raises(wg.SolveError, match="band edge") as caught:
        wg.solve(line.replace(k="pi", leads=[lead.replace(period=0.5) for lead in line.leads]), method="cell")
    assert caught.value.best is None


def test_a_warning_points_at_the_caller(line):
    with pytest.warns(wg.WaveguideWarning, match="gain") as caught:
        solution = wg.solve(line.replace(filling=1 - 0.1j))
    assert caught[0].filename == __file__ and solution.warnings == [str(caught[0].message)]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: wg.solve(p, tol=0), "between 0 and 1"),
        (lambda p: wg.solve(p, tol=np.nan), "`tol`.*finite"),
        (lambda p: wg.solve(p, order=-1), "`order` must be a whole"),
        (lambda p: wg.solve(p, order=2.5), "`order` must be a whole"),
        (lambda p: wg.solve(p, threads=0), "`threads`"),
        (lambda p: wg.solve(p, method="magic"), "no method"),
        (lambda p: wg.solve(p, incoming="in:2"), "in:2 is not open"),
        (lambda p: wg.solve(p, incoming="in:0"), "count from 1"),
        (lambda p: wg.solve(p, incoming="up"), 'no lead called "up"'),
        (lambda p: wg.solve(p.replace(k=1e7)), "wavelengths"),
        (lambda p: wg.solve(p.replace(k=1)).plot(), "no channel is open"),
        (lambda p: wg.solve(p).field([1, 2], [1, 2, 3]), "broadcast"),
        (lambda p: wg.modes(p), "choose a lead.*in, out"),
        (lambda p: wg.modes(p, "in", 0), "from 1 to"),
        (lambda p: wg.modes(p, "in").wave(4), "no mode 4"),
        (lambda p: wg.trapped(p, 3), "two values"),
    ],
)
def test_a_bad_argument_is_named(line, call, message):
    with pytest.raises(wg.InputError, match=message):
        call(line)


def test_an_unknown_option_is_a_type_error(line):
    with pytest.raises(TypeError, match="no option `tolerance`.*tol"):
        wg.solve(line, tolerance=1e-3)


def test_everything_public_has_a_docstring():
    for name in set(wg.__all__) - {"__version__"}:
        thing = getattr(wg, name)
        ours = [base for base in getattr(thing, "__mro__", ()) if base.__module__.startswith("waveguide")]
        members = [of for base in ours for key, of in vars(base).items() if key[0] != "_"]
        assert all(of.__doc__ for of in [thing, *members] if callable(of) or inspect.isdatadescriptor(of)), name


def test_a_source_in_open_space_has_the_far_field_of_the_command_and_of_its_closed_form(command, tmp_path, line):
    problem = wg.Problem(k=2, wall="open", shapes=[wg.Rectangle((-1, -1), (1, 1)), wg.Circle((0, 0), 0.5, f=1)])
    far = wg.solve(problem, tol=1e-5).far_field()
    # The disc's Fourier transform at k is 2π r J1(kr)/k.
    exact = -0.25j * np.sqrt(2 / (np.pi * 2)) * np.exp(-0.25j * np.pi) * np.pi * 0.5 * 0.4400505857449335
    assert np.max(abs(far.amplitude - exact)) < 1e-5
    command("solve", problem, "--tol", 1e-5, "--out", tmp_path)
    assert_array_equal(np.loadtxt(tmp_path / "far_field.csv", delimiter=",", skiprows=1)[:, 1], far.power)
    assert far.plot().name == "polar" and "<table>" in far._repr_html_()
    with pytest.raises(wg.InputError, match="needs sides that are open"):
        wg.solve(line).far_field()


def test_periodic_sides_give_each_channel_its_order():
    leads = [wg.Lead(name, [(x, 0), (x, 1)]) for name, x in [("in", 0), ("out", 1)]]
    problem = wg.Problem(k=7, floquet={"step": (0, 1), "phase": 1}, shapes=wg.Rectangle((0, 0), (1, 1)), leads=leads)
    solution = wg.solve(problem)
    assert [channel.order for channel in solution.channels] == [0, -1, 0, -1] and solution.reciprocity_defect is None
    assert_array_equal(wg.sweep(problem, {"k": [2, 7]}).diffraction_order[:, :2], [[0, np.nan], [0, -1]])


def test_gradients_have_their_closed_form_and_are_those_of_the_command(line, command):
    solution = wg.solve(line, gradient=["length", "k"], tol=1e-7)
    through = 1j * np.exp(1j * BETA) * np.array([[0, 1], [1, 0]])
    assert np.max(abs(solution.gradient["length"] - BETA * through)) < 1e-6
    assert np.max(abs(solution.gradient["k"] - 4.5 / BETA * through)) < 1e-6
    assert solution.gradient_error_estimate["k"] < 1e-6 and "dS/d" in repr(solution)
    assert solution.to_dict() == command("solve", line, "--gradient", "length,k", "--tol", 1e-7)
    with pytest.raises(wg.InputError, match="no parameter `lenght`"):
        wg.solve(line, gradient="lenght")


def test_a_slab_has_its_poles_in_closed_form():
    lead = wg.Lead("east", [(1, 0), (1, 0.1)])
    found = wg.resonances(
        wg.Problem(k=1, q=100, wall="neumann", shapes=wg.Rectangle((0, 0), (1, 0.1)), leads=lead), (0.8, 1.4)
    )
    assert np.max(abs(found.k - (np.array([3, 4]) * np.pi - 1j * np.arctanh(0.1)) / 10)) < 1e-6
    assert found.channels == [["east:1"]] * 2 and found.coupling[0].shape == (1,)
    assert found.plot(index=1).images and abs(found.wave(0)(0.5, 0.05)) < 0.1 < abs(found.wave(1)(0.5, 0.05))


def test_a_gradient_that_does_not_exist_raises_and_keeps_the_rest(line):
    with pytest.raises(wg.SolveError) as caught, pytest.warns(wg.WaveguideWarning, match="filling"):
        wg.solve(line.replace(q="1 + abs(filling - 1)"), gradient=["filling", "length"])
    best = caught.value.best
    assert np.isnan(best.gradient["filling"]).all() and abs(abs(best.gradient["length"][1, 0]) - BETA) < 1e-4
