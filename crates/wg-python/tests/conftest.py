import json
import os
import subprocess
import sys

import pytest

import waveguide as wg
from waveguide import _native

os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture
def iris():
    return wg.example("iris")


@pytest.fixture
def line():
    """An empty guide of width 1, whose S is known in closed form, and takes a few milliseconds."""
    return wg.Problem(
        k=4.5,
        parameters={"length": 1, "filling": 1},
        q="filling",
        shapes=[wg.Rectangle((0, 0), ("length", 1))],
        leads=[wg.Lead("in", [(0, 0), (0, 1)]), wg.Lead("out", [("length", 0), ("length", 1)])],
    )


@pytest.fixture
def command(tmp_path):
    """Runs the command on a problem's `to_toml()`. Returns its JSON, or its message if it must fail."""

    def run(verb, problem, *flags, status=0):
        path = tmp_path / "problem.toml"
        path.write_text(problem if isinstance(problem, str) else problem.to_toml(), encoding="utf-8")
        line = [sys.executable, "-m", "waveguide", verb, str(path), "--json", *map(str, flags)]
        done = subprocess.run(line, capture_output=True, encoding="utf-8", timeout=300)
        assert done.returncode == status, done.stderr
        return done.stderr if status else json.loads(done.stdout)

    return run


@pytest.fixture
def script(tmp_path):
    """Starts Python on some code in another process, which is killed at the end of the test."""
    started = []

    def start(code, *arguments):
        line = [sys.executable, "-u", "-c", "import waveguide as wg\n" + code, *map(str, arguments)]
        started.append(subprocess.Popen(line, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture(autouse=True)
def close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")


@pytest.fixture(autouse=True, scope="session")
def no_call_starts_the_global_threads(tmp_path_factory):
    """A forked child would wait for them for ever. The command starts them, and fails if they are there."""
    yield
    path = tmp_path_factory.mktemp("threads") / "iris.toml"
    path.write_text(wg.example("iris").to_toml(), encoding="utf-8")
    assert _native.command(["waveguide", "check", str(path)]) == 0
