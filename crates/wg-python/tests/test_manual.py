"""The manual's Python, run as it stands but for the changes that make it short."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest

import run_page
import waveguide as wg

ROOT = Path(__file__).parents[3]


@pytest.fixture
def page(tmp_path):
    def run(name, changes=()):
        text = "\n".join(run_page.code(ROOT / name))
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        names = run_page.run(text, tmp_path)
        for picture in tmp_path.glob("*.png"):
            assert (ROOT / "docs" / "images" / picture.name).exists()
        return names

    return run


def test_the_readme(page, capsys):
    page("README.md")
    assert capsys.readouterr().out.startswith("0.50044")


def test_the_reference_pages(page):
    assert np.isfinite(page("docs/python.md")["u"]).all()
    assert len(page("docs/python-layouts.md")["leads"]) == 2


def test_a_filter_goes_to_scikit_rf(page):
    names = page("docs/python-filter.md", [("9, 11, 401", "9.99, 10.01, 3"), ("tol=1e-4", "tol=1e-3")])
    assert abs(names["network"].s21.s_db.max() + 0.27) < 0.02 and abs(names["delay"][1] - 1.1) < 0.1
    assert 1e-3 < np.max(abs(names["cascade"].s - names["network"].s)) < 1e-2


@pytest.mark.skipif(sys.platform == "win32", reason="needs a shell")
def test_a_study_runs_on_dask_and_through_dask_jobqueue(page, tmp_path, monkeypatch):
    stand_ins = {
        "sbatch": 'cp "$1" job$$.sh; sed -i.old "s|^\\(.* -m distributed\\)|exec \\1|" job$$.sh\n'
        'bash job$$.sh >/dev/null 2>&1 &\necho "Submitted batch job $!"',
        "scancel": 'kill "$@" 2>/dev/null; true',
    }
    for name, text in stand_ins.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    private = "scheduler_options={'host': '127.0.0.1', 'dashboard_address': '127.0.0.1:0', 'dashboard': False}"
    workers = "worker_extra_args=['--host', '127.0.0.1', '--no-dashboard', '--dashboard-address', '127.0.0.1:0']"
    changes = [
        ("cores=32, processes=32", f"cores=1, processes=1, {private}, {workers}"),
        ("jobs=32", "jobs=2"),
        ("6, 16, 20_000", "8, 12, 3"),
        ("12.4, 201", "8.3, 9"),
        ("(3, 201,", "(3, 9,"),
    ]
    names = page("docs/python-studies.md", changes)
    assert np.array_equal(names["large"].s, names["study"].s)


def test_a_layout_goes_to_a_spectrum(page):
    names = page("docs/python-spectrum.md", [("1.5, 1.6, 101", "1.55, 1.55, 1"), ("tol=1e-3", "order=3, h=0.4")])
    solution, study = names["solution"], names["study"]
    assert (
        abs(abs(solution["up", "in"]) ** 2 - 0.445) < 0.01 and abs(solution["up", "in"] - solution["down", "in"]) < 1e-2
    )
    assert abs(study["up", "in"][0] - solution["up", "in"]) < 1e-2


def test_the_map_closes_a_scikit_fem_model(page):
    names = page("docs/python-dtn.md")
    assert names["difference"] < 1e-4 and abs(names["power"] - 1) < 1e-5


def test_gradients_improve_a_bend(page):
    changes = [("0.35, 0.41, 5", "0.38, 0.38, 1"), ("max_nfev=10", "max_nfev=3"), ("0.33, 0.43, 101", "0.38, 0.38, 1")]
    before, after = (abs(study["west", "west"][0]) for study in page("docs/python-design.md", changes)["spectra"])
    assert abs(before - 0.1796) < 2e-3 and after < before / 3


def test_the_page_on_gradients(page):
    assert np.max(abs(page("docs/gradients.md")["slope"])) > 1e-4


def test_grey_pixels_become_a_layout_that_converts_a_mode(page):
    names = page("docs/tutorial-converter.md")
    assert names["history"][0] < 0.05 and names["converted"] > 0.9


def test_a_gdsfactory_circuit_has_the_fringes_of_its_group_index(page):
    names = page("docs/tutorial-circuit.md")
    wl, through = names["wl"], names["through"]
    dips = wl[1:-1][(through[1:-1] < np.minimum(through[:-2], through[2:])) & (through[1:-1] < 0.01)]
    assert through.max() > 0.95 and abs(np.diff(1 / dips) * 40 * 4.02 + 1).max() < 0.01


def test_a_fibre_lights_a_grating_coupler(page):
    names = page("docs/tutorial-coupler.md", [("1.5, 1.6, 101", "1.55, 1.55, 1")])
    # NGSolve has 0.72711 for the indices 3.476 and 1.444, which the named materials have to four digits.
    assert abs(names["efficiency"] - 0.72711**2) < 3e-3
    assert abs(names["study"]["guide", "fibre"][0] - names["amplitude"]) < 2e-3


def test_a_copper_filter_equals_the_same_in_the_equations_terms(page):
    names = page("docs/tutorial-filter.md", [("9e9, 11e9, 201", "9.99e9, 10.01e9, 3")])
    plain = wg.solve(wg.example("copper_filter"), tol=1e-4)
    assert np.allclose(names["solution"].s, plain.s, rtol=0, atol=2e-4)
    phases = np.unwrap(names["network"].s21.s_rad[:, 0, 0])
    assert abs(names["delay"] * 2 * np.pi * 2e7 / (phases[0] - phases[2]) - 1) < 1e-2
    assert len(names["poles"].q) == 2


def test_wool_fills_a_mufflers_dips(page):
    losses = page("docs/tutorial-muffler.md", [("50, 3000, 296", "600, 750, 16")])["losses"]
    assert losses["empty"].min() < 3 and losses["with wool"].min() > 8


def test_a_hall_bar_has_its_plateau(page):
    names = page("docs/tutorial-hall.md", [("0.1, 6, 60", "5, 5, 1")])
    assert abs(names["study"].resistance(("source", "drain"), ("top", "bottom"))[0] / 12906.4 - 1) < 1e-2
    assert names["hall"] > 0 and names["density"].min() >= 0 and np.isfinite(names["current"]).all()


def test_the_page_on_maxwells_equations(page):
    found = page("docs/maxwell.md", [("[0.4, 0.5, 0.6]", "[0.5]")])["found"]
    assert found.n_eff.shape == (1, 2, 2)
    assert np.all(found.n_group > found.n_eff.real)


def test_a_couplers_spectrum_is_fitted_from_few_solves():
    coupler = wg.example("fibre_coupler")
    spectrum = wg.sweep(coupler, {"wavelength": np.linspace(1.5, 1.6, 101)}, tol=1e-3)
    assert spectrum.solves < 50
    assert abs(spectrum.s[37]) == pytest.approx(abs(wg.solve(coupler.replace(wavelength=1.537), tol=1e-4).s), abs=1e-3)
