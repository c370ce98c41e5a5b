"""What a study's folder keeps, and what its exports say. The guide's S is known in closed form."""

import json
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import waveguide as wg

POINTS = {"length": [1, 1.5], "k": [4, 5, 6]}


def unmarked(line):
    record = json.loads(line)
    del record["revision"], record["crc32"]
    return json.dumps(record)


def rewrite(folder, change):
    results = folder / "study-results.jsonl"
    results.write_text("\n".join(change(results.read_text().splitlines())) + "\n")


def test_a_second_thread_is_kept_out_of_a_folder(line, tmp_path):
    def intrude():
        try:
            wg.sweep(line.replace(filling=2), POINTS, out=tmp_path)
        except wg.InputError as error:
            refusals.append(str(error))

    class Interrupted(ThreadPoolExecutor):
        def submit(self, *task):
            other = threading.Thread(target=intrude)
            other.start(), other.join()
            return super().submit(*task)

    refusals = []
    with Interrupted(1) as executor:
        first = wg.sweep(line, POINTS, out=tmp_path, executor=executor)
    assert refusals and all("another study is running" in refusal for refusal in refusals)
    assert np.array_equal(wg.sweep(line, POINTS, out=tmp_path).s, first.s)


@pytest.mark.parametrize("batch", [1, 3])
@pytest.mark.parametrize(
    "damage",
    [
        lambda line: line.replace("1", "2", 3),
        lambda line: line[:200] + line[208:],
        lambda line: unmarked(line)[:300] + unmarked(line)[308:],
        lambda line: unmarked(line).replace('"line": 0', '"line": 7'),
        lambda line: '{"line": 0, "block": {"arrays": {}}}',
        lambda line: '{"line": 0, "place": 0, "sample": "{}"}',
        lambda line: "[1]",
    ],
)
def test_a_damaged_record_is_solved_again(line, tmp_path, batch, damage):
    whole = wg.sweep(line, POINTS, out=tmp_path, batch=batch)
    rewrite(tmp_path, lambda lines: [damage(lines[0]), *lines[1:]])
    for resumed in (6 - batch, 6):
        study = wg.sweep(line, POINTS, out=tmp_path)
        assert study.resumed == resumed and np.array_equal(study.s, whole.s)


@pytest.mark.parametrize("batch", [1, 3])
@pytest.mark.parametrize(
    ("change", "resumed"),
    [
        ({}, 6),
        ({"q": "filling + 1e-9*i"}, 0),
        ({"q": "1 + x/10"}, 0),
        ({"q": "k/k"}, 0),
        ({"shapes": [wg.Rectangle((0, 0), ("length", 1)), wg.Line([(0.5, 0), (0.5, 0.3)])]}, 0),
        ({"shapes": [wg.Rectangle((0, 0), ("length", 1)), wg.Rectangle((0.2, 0.1), (0.8, 2), hole=True)]}, 0),
    ],
)
def test_results_of_the_earlier_rules_are_used_only_for_a_plain_problem(line, tmp_path, batch, change, resumed):
    wg.sweep(line.replace(**change), POINTS, out=tmp_path, batch=batch, tol=1e-3)
    rewrite(tmp_path, lambda lines: map(unmarked, lines))
    assert wg.sweep(line.replace(**change), POINTS, out=tmp_path, tol=1e-3).resumed == resumed


def test_a_point_that_misses_the_tolerance_has_no_number(line, tmp_path):
    # So far down the lead, rounding turns the wave at the probe by more than the tolerance.
    problem = line.replace(parameters={**line.parameters, "far": 2}, f="sin(pi*y)", probes=[("far", 0.5)])
    with pytest.warns(wg.WaveguideWarning, match="1 of 2 points"):
        study = wg.sweep(problem, {"far": [2, 1e5]}, tol=1e-8)
    assert study.failed.tolist() == [False, True] and study.error_estimate[1] > 1e-8
    assert np.isnan(study.s[1]).all() and np.isnan(study.transmission[1]).all() and not np.isnan(study.s[0]).any()
    frame = study.to_xarray().to_dataframe()
    assert frame.s[frame.failed].isna().all() and frame.s[~frame.failed].notna().all() and len(frame) > 0


def test_a_field_that_misses_the_tolerance_is_refused_when_it_is_first_used(line):
    solution = wg.solve(line)
    # The second solve, which is for the field, is given a tolerance that is out of reach.
    solution._flags = {"tol": 1e-16}
    with pytest.raises(wg.SolveError, match="solving again for the field"):
        solution.field(0.5, 0.5)


def test_a_port_with_no_evanescent_mode_is_not_exported():
    def lead(name, x):
        return wg.Lead(name, [(x, -1), (x, 1)], shapes=[wg.Rectangle((x, -0.25), (3 * x, 0.25), q=4)])

    shapes = [wg.Rectangle((-0.5, -1), (0.5, 1)), wg.Rectangle((-0.5, -0.25), (0.5, 0.25), q=4)]
    slab = wg.Problem(k=3, wall="open", shapes=shapes, leads=[lead("in", -0.5), lead("out", 0.5)])
    study = wg.sweep(slab, {"k": [3, 5]}, tol=1e-3)
    assert study.to_network("Hz", ["in", "out"]).nports == 2
    for export in (lambda: study.to_network("Hz", ["in:2", "out:2"]), study.to_sax):
        with pytest.raises(wg.InputError, match="no mode at all"):
            export()


def test_a_moved_k_survives_pickling_writing_and_rebuilding():
    problem = wg.Problem(
        k="2*pi/wl",
        parameters={"wl": 1.5},
        q="1 + 1/wl",
        shapes=[wg.Rectangle((0, 0), ("wl/2", 1))],
        leads=[wg.Lead(name, [(x, 0), (x, 1)], q="1 + 1/wl") for name, x in [("in", 0), ("out", "wl/2")]],
    )
    moved = problem.replace(k=5).replace(wl=1.5).replace(k=4)
    expected = np.exp(0.75j * np.sqrt(16 * (1 + 2 / np.pi) - np.pi**2))
    for same in (moved, pickle.loads(pickle.dumps(moved)), wg.Problem.parse(moved.to_toml()), moved.replace(name="m")):
        assert abs(wg.solve(same)["out", "in"] - expected) < 1e-6
    assert pickle.loads(pickle.dumps(moved.replace(wl=1.5))).k == problem.k


def test_the_copper_guide_loses_what_wr90_does():
    example = wg.example("copper_filter")
    found = wg.solve(example.replace(shapes=example.shapes[:1]), tol=1e-8)
    # The attenuation of the TE10 mode of a guide of a by b, in dB/m.
    a, b, k = 22.86e-3, 10.16e-3, 2 * np.pi * 10e9 / 299792458
    resistance, beta = np.sqrt(k / (2 * 5.8e7 * 376.730313)), np.sqrt(k**2 - (np.pi / a) ** 2)
    known = 20 / np.log(10) * resistance * (2 * b * np.pi**2 + a**3 * k**2) / (a**3 * b * beta * k)
    assert round(known, 3) == 0.108
    assert -20 * np.log10(abs(found["out", "in"])) / 0.06 == pytest.approx(known, rel=1e-3)
