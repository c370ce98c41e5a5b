"""Time the `waveguide` binary on problems of growing size.

usage: measure_growth.py BINARY
"""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PROBLEMS = Path(__file__).parent.parent / "crates" / "wg-examples" / "problems"
JOBS = Path(__file__).parent / "jobs"


def guide(k: float, length: float, width: float, shapes: str, lead: str = "") -> str:
    """A straight guide from x = 0 to `length`. In `lead`, {x} is the middle of a first cell of length 1."""
    ends = (("in", 0, -0.5), ("out", length, length + 0.5))
    leads = "".join(
        f'[[lead]]\nname = "{name}"\nport = [[{x}, 0], [{x}, {width}]]\n' + lead.replace("{x}", str(middle))
        for name, x, middle in ends
    )
    return f"version = 1\nk = {k}\n[[junction.shape]]\nrectangle = [[0, 0], [{length}, {width}]]\n{shapes}{leads}"


def rods(part: str, x: str, columns: int, rows: list[tuple[float, int]]) -> str:
    """Columns of rods on a unit lattice, in runs of (lowest y, count)."""
    return "".join(
        f"[[{part}.shape]]\ncircle = {{ center = [{x}, {y}], radius = 0.18 }}\nq = 11.56\n"
        f"repeat = [{{ count = {columns}, step = [1, 0] }}, {{ count = {count}, step = [0, 1] }}]\n"
        for y, count in rows
    )


def polygon(sides: int) -> str:
    """A dielectric post, as a layout file would draw it."""
    angles = (math.tau * n / sides for n in range(sides))
    corners = [[0.5 + 0.25 * math.cos(angle), 0.45 + 0.25 * math.sin(angle)] for angle in angles]
    return f"[[junction.shape]]\npolygon = {corners}\nq = 4\n"


def measure(name: str, text: str, *flags: str, command: str = "solve") -> None:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "problem.toml"
        file.write_text(text)
        words = [os.path.abspath(sys.argv[1]), command, str(file), "--json", *flags]
        start = time.perf_counter()
        with subprocess.Popen(words, stdout=subprocess.PIPE, cwd=folder) as child:
            assert child.stdout is not None
            output = child.stdout.read()
            _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
    if status:
        sys.exit(f"{name} failed")
    found = json.loads(output)
    size = ", ".join(f"{key} {found[key]}" for key in ("unknowns", "solves", "error_estimate") if key in found)
    print(f"{name:32}{seconds:7.3f} s {usage.ru_maxrss / 1024:6.0f} MiB  {size}", flush=True)


def main() -> None:
    example = (PROBLEMS / "example1.toml").read_text()
    paper = ["--set", "k=3.7", "--method", "fourier", "--order", "3", "--fourier", "128", "--modes", "10"]
    for h in ("0.016", "0.009", "0.005"):
        measure(f"Example 1, h = {h}", example, *paper, "--h", h)
    measure("1000 rods in a row", guide(4, 1000, 1, rods("junction", "0.5", 1000, [(0.4, 1)])))
    beside_channel = [(0.5, 15), (16.5, 15)]
    lead = "period = 1\n" + rods("lead", "{x}", 1, beside_channel)
    measure("30 x 30 rods", guide(2.26, 30, 31, rods("junction", "0.5", 30, beside_channel), lead), "--tol", "1e-4")
    post = "[[junction.shape]]\ncircle = { center = [0.5, 0.4], radius = 0.1 }\nhole = true\n"
    measure("100 channels", guide(315.7, 1, 1, post), "--tol", "1e-4")
    measure("400 sides", guide(4.5, 1, 1, polygon(400)), "--tol", "1e-4")

    for teeth in (10, 1000):
        measure(f"open grating, {teeth} teeth", (JOBS / "open_grating.toml").read_text(), "--set", f"N={teeth}")
    for name, span in (
        ("lined_duct", "k=1:8:201"),
        ("blazed_grating", "k=6:9:201"),
        ("blazed_grating", "angle=0:1:201"),
    ):
        text = (PROBLEMS / f"{name}.toml").read_text()
        measure(name, text)
        measure(f"{name}, {span}", text, "--vary", span, command="sweep")
    crystal = (JOBS / "crystal_face.toml").read_text()
    measure("Floquet bands", crystal, "--lead", "crystal", "--up-to", "4", "--out", "bands", command="bands")


if __name__ == "__main__":
    main()
