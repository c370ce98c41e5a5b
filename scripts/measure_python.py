"""Measures the figures in the manual's Python pages. Run it on an idle machine, with the package installed.

usage: python scripts/measure_python.py [call] [interrupt] [workers] [task] [memory] [layout]
"""

import os
import resource
import signal
import statistics
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from distributed import Client, LocalCluster

import run_page
import waveguide as wg

LINE = wg.Problem(
    k=4.5,
    parameters={"length": 1},
    shapes=[wg.Rectangle((0, 0), ("length", 1))],
    leads=[wg.Lead("in", [(0, 0), (0, 1)]), wg.Lead("out", [("length", 0), ("length", 1)])],
)


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def cluster(workers: int) -> Any:
    return LocalCluster(n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)


def call() -> None:
    """What Python adds to the library's own solve, with the change of a parameter and the conversion of S."""
    iris, added = wg.example("iris"), []
    for ghz in np.linspace(9, 11, 300):
        start = time.perf_counter()
        solution = wg.solve(iris.replace(ghz=ghz), tol=1e-3)
        assert solution.s.shape == (2, 2)
        added.append(time.perf_counter() - start - solution.timings["whole solve"])
    print(f"added to a call: median {1e3 * statistics.median(added):.2f} ms")


def interrupt() -> None:
    """From SIGINT to the exception, and to the solver's last use of a core."""

    def send() -> None:
        sent.append(time.perf_counter())
        os.kill(os.getpid(), signal.SIGINT)

    crystal = wg.example("crystal_bend")
    calls: dict[str, Callable[[], object]] = {
        "solve": partial(wg.solve, crystal.replace(frequency=2), tol=1e-9),
        "sweep": partial(wg.sweep, crystal, {"frequency": np.linspace(0.3, 0.6, 2001)}),
        "bands": partial(wg.bands, crystal, "west", 12),
    }
    for name, work in calls.items():
        for delay in (0.1, 1.0, 4.0):
            sent: list[float] = []
            timer = threading.Timer(delay, send)
            timer.start()
            try:
                work()
                timer.cancel()
            except KeyboardInterrupt:
                raised, used = time.perf_counter() - sent[0], -1.0
                while time.process_time() > used + 0.002:
                    used = time.process_time()
                    time.sleep(0.05)
                idle = time.perf_counter() - 0.05 - sent[0]
                print(f"Ctrl-C {delay} s into {name}: raised after {raised:.2f} s, idle after {idle:.2f} s")


def workers() -> None:
    iris = wg.example("iris")
    studies = {
        "16 sweeps of 201": {"aperture": np.linspace(8, 14, 16), "ghz": np.linspace(8.2, 12.4, 201)},
        "200 points": {"aperture": np.linspace(8, 14, 200)},
    }
    times: dict[str, list[float]] = {name: [] for name in studies}
    for count in (1, 2):
        with cluster(count) as own, Client(own) as client:
            client.run(lambda: wg.solve(wg.example("iris"), threads=1).k)
            for name, values in studies.items():
                times[name].append(seconds(partial(wg.sweep, iris, values, executor=client)))
    for name, (one, two) in times.items():
        print(f"{name}: {one:.1f} s on one worker, {two:.1f} s on two: {one / two:.2f} times as fast")


def task() -> None:
    """The processor time of this process, which holds the client and the scheduler, with results stored on disk."""
    studies = {
        "a sweep of 201 values": ({"length": np.linspace(1, 2, 300), "k": np.linspace(4, 5, 201)}, 1),
        "2 points": ({"length": np.linspace(1, 2, 600)}, 2),
        "50 points": ({"length": np.linspace(1, 2, 2000)}, 50),
    }
    with cluster(2) as own, Client(own) as client:
        for name, (values, batch) in studies.items():
            with tempfile.TemporaryDirectory() as out:
                start = time.process_time()
                wg.sweep(LINE, values, executor=client, out=out, batch=batch, tol=1e-2)
                tasks, used = len(values["length"]) / batch, time.process_time() - start
                size = sum(path.stat().st_size for path in Path(out).iterdir())
            print(f"a task of {name}: {1e3 * used / tasks:.1f} ms, {size / tasks / 1e3:.0f} kB on disk")


def memory() -> None:
    """The resident memory of the client with its scheduler, and of the workers, as a study goes on."""

    def peak() -> float:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3

    def note(progress: wg.Progress) -> None:
        if progress.done and progress.total and progress.done >= shares[0] * progress.total:
            theirs = max(client.run(peak).values())
            print(f"{shares.pop(0):4.0%} done: peak {peak():.0f} MB in the client, {theirs:.0f} MB in a worker")

    shares = [0.1, 0.5, 1.0, 2.0]
    values = {"length": np.linspace(1, 2, 1000), "k": np.linspace(4, 5, 501)}
    with cluster(2) as own, Client(own) as client, tempfile.TemporaryDirectory() as out:
        study = wg.sweep(LINE, values, executor=client, out=out, tol=1e-2, progress=note)
    print(f"{study.failed.size} points, whose results take {study.to_xarray().nbytes / 1e6:.0f} MB")


def layout() -> None:
    """The Y-branch of the tutorial, from the file to S."""
    blocks = run_page.code(Path(__file__).parent.parent / "docs" / "python-spectrum.md")
    with tempfile.TemporaryDirectory() as folder:
        problem = run_page.run("\n".join(blocks[:2]), Path(folder))["problem"]
        reading = seconds(lambda: wg.read_gds(Path(folder) / "y_branch.gds"))
    start, solving = time.process_time(), seconds(lambda: wg.solve(problem, tol=1e-4))
    print(f"Y-branch: {reading:.2f} s to read, {solving:.1f} s to 1e-4 ({time.process_time() - start:.1f} s of CPU)")


if __name__ == "__main__":
    for measure in (call, interrupt, workers, task, memory, layout):
        if measure.__name__ in sys.argv or len(sys.argv) == 1:
            print(f"load {os.getloadavg()[0]:.1f}")
            measure()
