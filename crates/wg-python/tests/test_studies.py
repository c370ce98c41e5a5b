"""Studies in one process, and what other libraries make of them."""

import csv
import pickle
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import waveguide as wg
from waveguide import _native


def phase(k, length):
    return np.exp(1j * np.sqrt(k**2 - np.pi**2) * length)


@pytest.mark.parametrize("k", [np.linspace(4, 6, 21), [5, 4, 6, 4], np.geomspace(6, 4, 12)[np.r_[5:12, 0:6]]])
def test_a_grid_has_its_closed_form_whatever_the_order_of_axes_and_values(line, k):
    lengths = np.array([0.5, 1.5, 1.0])
    study = wg.sweep(line, {"k": k, "filling": [1], "length": lengths})
    assert study.s.shape == (len(k), 1, 3, 2, 2) and not study.failed.any()
    assert np.max(abs(study["out", "in"][:, 0] - phase(np.array(k)[:, None], lengths))) < 1e-6
    assert_array_equal(study.sel(length=1.5, filling=1).k, k)
    assert_array_equal(pickle.loads(pickle.dumps(study)).s, study.s)
    assert "<table>" in study._repr_html_() and "in to out" in repr(study.sel(k=4, filling=1, length=1))
    assert len(study.plot(x="k", db=True).lines) == 6


def test_sweeps_run_along_the_axis_that_keeps_the_mesh(line):
    study = wg.sweep(line, {"k": np.linspace(4, 5, 200), "length": np.linspace(1, 2, 2)})
    assert study.solves < 100


@pytest.mark.parametrize(
    ("example", "name", "ends", "count"),
    [("iris", "ghz", (6, 15), 37), ("iris", "aperture", (8, 12), 5), ("grooves", "k", (4, 5.5), 7)],
)
@pytest.mark.filterwarnings("ignore::waveguide.WaveguideWarning")
def test_a_sweep_has_the_numbers_and_the_csv_of_the_command(command, tmp_path, example, name, ends, count):
    problem, vary = wg.example(example), f"{name}={ends[0]}:{ends[1]}:{count}"
    printed = command("sweep", problem, "--vary", vary, "--tol", 1e-4, "--out", tmp_path)
    study = wg.sweep(problem, {name: np.linspace(*ends, count)}, tol=1e-4, batch=2)
    assert study.solves == printed["solves"]
    study.to_csv(tmp_path / "ours.csv")
    assert (tmp_path / "ours.csv").read_text() == (tmp_path / "sweep.csv").read_text()


def test_a_point_that_fails_is_marked_and_the_rest_go_on(line, tmp_path):
    for k in ([-1, 4, 5], np.r_[-1, np.linspace(4, 5, 9)]):
        with pytest.warns(wg.WaveguideWarning, match=r"points are marked.*length = 0, k = -1"):
            study = wg.sweep(line, {"length": [0, 1], "k": k})
        assert study.failed[0].all() and study.failed[1].tolist() == [True] + [False] * (len(k) - 1)
        assert "k must be positive" in study.errors[1, 0] and study.errors[1, 1] is None
        assert np.isnan(study.s[study.failed]).all() and abs(study.s[1, 1, 1, 0] - phase(4, 1)) < 1e-6
        assert np.isnan(study.to_sax()["in", "out"][0]).all()
    with pytest.warns(wg.WaveguideWarning, match=r"marked points \(1\) are left out"):
        assert_array_equal(study.sel(length=1).to_network("Hz").f, k[1:])
    study.to_csv(tmp_path / "study.csv")
    assert [bool(row["error"]) for row in csv.DictReader((tmp_path / "study.csv").open())] == list(study.failed.flat)


def test_a_panic_at_one_value_costs_only_that_point(line, monkeypatch):
    solve_each = _native.solve_each
    monkeypatch.setattr(_native, "sweep", lambda *_: _native.panic())
    monkeypatch.setattr(_native, "solve_each", lambda *given: _native.panic() if 5 in given[-1] else solve_each(*given))
    with pytest.warns(wg.WaveguideWarning, match="1 of 9 points.*bug"):
        assert wg.sweep(line, {"k": np.linspace(4, 6, 9)}).failed.nonzero() == ([4],)


def test_settings_are_checked_together(line):
    # At the file's own length, 1, this radius would be negative.
    problem = line.replace(
        parameters={"length": 1, "filling": 1, "gap": 0.9},
        shapes=[*line.shapes, wg.Circle((0.5, 0.5), "length - gap", q=2)],
    )
    assert not wg.sweep(problem, {"gap": [1.1], "length": [1.2, 1.3]}, tol=1e-3).failed.any()


def test_a_study_with_no_good_point_raises(line, tmp_path):
    with pytest.raises(wg.InputError, match="k must be positive"):
        wg.sweep(line, {"k": -np.arange(1, 10)}, out=tmp_path)
    with pytest.raises(wg.SolveError, match="no point has an answer within") as caught:
        wg.sweep(line, {"k": [4, 5]}, tol=1e-16, out=tmp_path)
    assert np.max(abs(caught.value.best["out", "in"] - phase(np.array([4, 5]), 1))) < 1e-9


@pytest.mark.parametrize(
    ("values", "keywords", "message"),
    [
        ({}, {}, "a dictionary"),
        ({"lenght": [1]}, {}, "no parameter `lenght`\n.*length"),
        ({"k": 4}, {}, "a list"),
        ({"k": []}, {}, "a list"),
        ({"k": [[4, 5]]}, {}, "a list"),
        ({"k": [4, np.nan]}, {}, "finite"),
        ({"k": [4j]}, {}, "complex"),
        ({"k": [4]}, {"along": "length"}, "`along`"),
        ({"k": [4]}, {"tol": 2}, "tolerance"),
        ({"k": [4]}, {"executor": 2}, "`executor`"),
        ({"k": [4]}, {"out": __file__}, "cannot use the folder"),
    ],
)
def test_a_bad_argument_is_named(line, values, keywords, message):
    with pytest.raises(wg.InputError, match=message):
        wg.sweep(line, values, **keywords)


@pytest.mark.parametrize("k", [[4, 5, 6], np.linspace(4, 6, 30)])
def test_a_folder_that_was_cut_off_resumes_to_the_same_bits(line, tmp_path, k):
    values, results = {"length": [1, 1.5, 2], "k": k}, tmp_path / "study-results.jsonl"
    whole = wg.sweep(line, values, out=tmp_path)
    results.write_bytes(results.read_bytes()[: results.stat().st_size // 2])
    resumed, finished = (wg.sweep(line, values, out=tmp_path, threads=1) for _ in range(2))
    assert whole.resumed == 0 < resumed.resumed < finished.resumed == 3 * len(k)
    for study in (resumed, finished):
        assert study.to_xarray().identical(whole.to_xarray()) and study.solves == whole.solves


def test_a_single_sweep_keeps_its_solves_when_it_is_stopped(iris, tmp_path):
    def stop(progress):
        if (tmp_path / "study-manifest.json").exists():
            raise KeyboardInterrupt

    values, results = {"ghz": np.linspace(8, 12, 101)}, tmp_path / "study-results.jsonl"
    with pytest.raises(KeyboardInterrupt):
        wg.sweep(iris, values, out=tmp_path, progress=stop, threads=1)
    assert results.read_text().count("elements") > 0 and "block" not in results.read_text()
    study = wg.sweep(iris, values, out=tmp_path)
    assert results.read_text().count("elements") == study.solves
    assert_array_equal(study.s, wg.sweep(iris, values).s)


def test_a_folder_of_another_study_is_refused_and_left_alone(line, tmp_path):
    wg.sweep(line, {"k": [4, 5]}, out=tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for problem, k, tol, message in [
        (line.replace(length=2), [4, 5], 1e-6, "another problem"),
        (line, [4, 6], 1e-6, "other values"),
        (line, [4, 5], 1e-7, "options"),
    ]:
        with pytest.raises(wg.InputError, match=message):
            wg.sweep(problem, {"k": k}, tol=tol, out=tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_memory_grows_only_by_the_results(line, tmp_path):
    def beyond_results(lines):
        tracemalloc.start()
        values = {"length": np.linspace(1, 2, lines), "k": np.linspace(4, 4.1, 100)}
        study = wg.sweep(line, values, tol=1e-3, out=tmp_path / str(lines))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak - study.to_xarray().nbytes

    assert beyond_results(40) - beyond_results(10) < 30 * 100 * 60


def test_xarray_labels_every_axis(line):
    with pytest.warns(wg.WaveguideWarning, match="marked"):
        data = wg.sweep(line, {"length": [0, 1, 2], "k": [4, 7]}).to_xarray()
    assert abs(data.s.sel(length=2, k=4, out_channel="out:1", in_channel="in:1") - phase(4, 2)) < 1e-6
    assert np.isnan(data.s.sel(length=2, k=4, in_channel="in:2")).all()
    assert abs(data.transmission.sel(length=1, k=7, to_lead="out", from_lead="in") - 2) < 1e-6
    assert data.failed.sum("k").values.tolist() == [2, 0, 0]
    assert wg.Problem.parse(data.problem) == line


def test_scikit_rf_has_the_other_time_convention_and_reads_the_same_from_touchstone(line, command, tmp_path):
    import skrf

    study = wg.sweep(line, {"k": [6, 5, 4]})
    network = study.to_network(unit="GHz")
    assert network.f.tolist() == [4e9, 5e9, 6e9] and network.port_names == ["in:1", "out:1"]
    assert np.max(abs(network.s[:, 1, 0] - 1 / phase(np.array([4, 5, 6]), 1))) < 1e-6
    study.to_touchstone(tmp_path / "ours.s2p", "GHz")
    assert_array_equal(skrf.Network(tmp_path / "ours.s2p").s, network.s)
    command("sweep", line, "--vary", "k=6:4:3", "--touchstone", tmp_path / "theirs.s2p", "--unit", "GHz")
    assert (tmp_path / "ours.s2p").read_text() == (tmp_path / "theirs.s2p").read_text()


def test_a_network_needs_one_frequency_axis_and_one_set_of_ports(line):
    study = wg.sweep(line, {"length": [1, 2], "k": [4, 7]})
    with pytest.raises(wg.InputError, match="varies length, k"):
        study.to_network("Hz")
    with pytest.raises(wg.InputError, match="open channels change"):
        study.sel(length=1).to_network("Hz")
    second = study.sel(length=1).to_network("Hz", ["out:2", "in:2"]).s[:, 0, 1]
    assert np.max(abs(second.conj() - np.exp(1j * np.emath.sqrt(np.array([16, 49]) - 4 * np.pi**2)))) < 1e-6
    with pytest.raises(wg.InputError, match="length is not a frequency"):
        study.sel(k=4).to_network("Hz")


def posts(start, end):
    """Part of a guide with two unlike posts, so far from x = 0 that only the channel reaches it."""
    circles = [wg.Circle((x, 0.4), 0.1, q=q) for x, q in [(-2.5, 6), (2.5, 3 + 0.5j)] if start < x < end]
    leads = [wg.Lead(name, [(x, 0), (x, 1)]) for name, x in [("in", start), ("out", end)]]
    problem = wg.Problem(k=4, shapes=[wg.Rectangle((start, 0), (end, 1)), *circles], leads=leads)
    return wg.sweep(problem, {"k": np.linspace(3.5, 4.5, 11)}, tol=1e-7)


def test_two_halves_cascade_to_the_whole_in_scikit_rf_and_in_sax():
    import sax

    left, right, whole = posts(-3, 0), posts(0, 4), posts(-3, 4)
    assert np.min(abs(whole["in", "in"] - whole["out", "out"])) > 0.01
    cascade = left.to_network("GHz") ** right.to_network("GHz")
    assert np.max(abs(cascade.s - whole.to_network("GHz").s)) < 1e-6

    netlist = {
        "instances": {"first": "left", "second": "right"},
        "connections": {"first,out": "second,in"},
        "ports": {"in": "first,in", "out": "second,out"},
    }
    circuit, _ = sax.circuit(netlist, {"left": lambda: left.to_sax(), "right": lambda: right.to_sax()})
    found = circuit()
    assert np.max([abs(found[ports] - s) for ports, s in whole.to_sax().items()]) < 1e-6


def test_sax_reads_several_channels_as_modes(line):
    import sax

    study = wg.sweep(line, {"k": [4, 7]})
    s, ports = sax.sdense(study.to_sax())
    assert set(sax.get_modes(study.to_sax())) == {"1", "2"}
    assert np.asarray(s)[:, ports["out@2"], ports["in@2"]] == pytest.approx(
        [np.exp(-np.sqrt(4 * np.pi**2 - 16)), study["out:2", "in:2"][1]], abs=1e-6
    )


def test_a_one_way_junction_goes_the_same_way_in_every_library():
    import sax

    problem = wg.example("hall_junction")
    study = wg.sweep(problem, {"k": [problem.k]}, tol=1e-3)
    study = study.select(study.leads)
    s = study.s[0]
    assert np.max(abs(abs(s) - abs(s.T))) > 0.1
    assert_array_equal(study.to_network("Hz").s[0], s.conj())
    assert_array_equal(study.to_xarray().s.transpose("k", "out_channel", "in_channel")[0], s)
    dense, ports = sax.sdense(study.to_sax())
    order = [ports[lead] for lead in study.leads]
    assert_array_equal(np.asarray(dense)[0][np.ix_(order, order)], s)


def test_a_study_too_large_for_memory_is_refused_at_once():
    iris, many = wg.example("iris"), np.linspace(8, 12, 100_000)
    with pytest.raises(wg.InputError, match="the limit is 100,000,000"):
        wg.sweep(iris, {"ghz": many, "aperture": many})
    with pytest.raises(wg.InputError, match="GiB that are free"):
        wg.sweep(iris.replace(probes=[(0, 0)] * 10_000), {"ghz": many, "aperture": many[:1000]})
