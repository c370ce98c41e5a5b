"""Living in someone else's process: threads, signals, panics, forks and missing extras."""

import signal
import sys
import threading
import time

import numpy as np
import pytest

import waveguide as wg
from waveguide import _native

unix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and fork")

LONG = {
    "solve": "wg.solve(wg.example('crystal_bend').replace(frequency=2), tol=1e-9, progress=tell)",
    "sweep": "wg.sweep(wg.example('crystal_bend'), {'r': np.linspace(0.1, 0.2, 9999)}, progress=tell)",
    "bands": "wg.bands(wg.example('crystal_bend'), 'west', 12, progress=tell)",
    "resonances": "wg.resonances(wg.example('crystal_bend'), (1, 6), progress=tell)",
}


@unix
@pytest.mark.parametrize("call", LONG)
def test_ctrl_c_stops_a_long_call_and_its_threads(script, call):
    process = script(f"""
import numpy as np, time
def tell(progress, told=[]):
    if progress.seconds > 0.3 and not told:
        told.append(print("running"))
try:
    {LONG[call]}
except KeyboardInterrupt:
    print("stopped")
while True:
    before = time.process_time()
    time.sleep(0.2)
    if time.process_time() - before < 0.005:
        break
print(wg.solve(wg.example("iris")).tolerance_met)
""")
    assert process.stdout.readline() == "running\n"
    process.send_signal(signal.SIGINT)
    assert process.communicate(timeout=60) == ("stopped\nTrue\n", "")


def test_other_threads_run_during_a_call_and_outlive_its_cancelling(iris):
    found = []
    other = threading.Thread(target=lambda: found.append(wg.solve(iris, tol=1e-8)))

    def stop_once_the_other_is_done(progress):
        if other.ident is None:
            other.start()
        if found:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        wg.solve(wg.example("crystal_bend").replace(frequency=2), tol=1e-9, progress=stop_once_the_other_is_done)
    assert found[0].to_json() == wg.solve(iris, tol=1e-8).to_json()


def test_the_gil_is_free_while_the_solver_works():
    # With a huge interval the GIL changes hands only where it is released.
    interval, ticks, is_done = sys.getswitchinterval(), [], threading.Event()

    def count():
        while not is_done.is_set():
            ticks.append(time.sleep(0.001))

    problem, counter = wg.example("splitter"), threading.Thread(target=count)
    sys.setswitchinterval(1000)
    try:
        counter.start()
        before = len(ticks)
        wg.solve(problem, progress=False)
        assert len(ticks) > before
    finally:
        is_done.set()
        sys.setswitchinterval(interval)
        counter.join()


def test_progress_is_drawn_on_request_and_wiped(iris, capsys):
    values = {"aperture": [10, 11, 12]}
    wg.sweep(iris, values, tol=1e-3)
    assert capsys.readouterr().err == ""
    wg.sweep(iris, values, tol=1e-3, progress=True)
    drawn = capsys.readouterr().err
    assert drawn.startswith("\rsweep: points [") and "/3, " in drawn and drawn.endswith(" \r")


def test_a_panic_is_an_exception_and_the_next_call_works(iris):
    with pytest.raises(RuntimeError, match="as asked") as caught:
        _native.panic()
    assert caught.type is wg.InternalError and wg.solve(iris).tolerance_met


@unix
def test_a_child_that_is_forked_during_and_after_solves_can_solve(script):
    process = script("""
import os, signal, threading
iris = wg.example("iris")
solution = wg.solve(iris, tol=1e-3, fields=True)
threading.Thread(target=wg.solve, args=[wg.example("splitter")]).start()
for _ in range(4):
    if not (child := os.fork()):
        signal.alarm(60)
        is_same = wg.solve(iris, tol=1e-3, fields=True).to_json() == solution.to_json()
        os._exit(0 if is_same and abs(solution.field(0, 0)) > 0 else 1)
    print(os.waitpid(child, 0)[1])
""")
    assert process.communicate(timeout=300)[0].split() == ["0"] * 4


def test_the_package_needs_only_numpy_and_the_command_not_even_that(script):
    process = script("""
import sys, waveguide.__main__
assert "numpy" not in sys.modules
before = set(sys.modules)
print(repr(wg.sweep(wg.example("iris"), {"ghz": [9]}, tol=1e-2)), file=sys.stderr)
print(sorted({name.partition(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names))
""")
    assert process.communicate(timeout=60)[0] == "['numpy', 'waveguide']\n"


@pytest.mark.parametrize(
    ("module", "package", "use"),
    [
        ("matplotlib.pyplot", "matplotlib", lambda study: study.plot()),
        ("xarray", "xarray", lambda study: study.to_xarray()),
        ("skrf", "scikit-rf", lambda study: study.to_network("Hz")),
        ("gdstk", "gdstk", lambda study: wg.read_gds("a.gds")),
        ("ezdxf", "ezdxf", lambda study: wg.read_dxf("a.dxf")),
    ],
)
def test_a_missing_extra_is_named_with_its_install_line(line, monkeypatch, module, package, use):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=f"pip install {package}\n.*waveguide\\["):
        use(wg.sweep(line, {"k": np.array([4.0])}))
