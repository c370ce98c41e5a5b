"""Read waveguide's files with other people's readers, and compare them with its JSON and with closed forms.

usage: check_formats.py BINARY
needs: pip install numpy scikit-rf meshio
"""

import importlib
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

# These two come without type information.
meshio = importlib.import_module("meshio")
skrf = importlib.import_module("skrf")

WIDTH, LENGTH = 20.0, 30.0
SPEED_OF_LIGHT = 299.792458  # mm/ns
TOLERANCE = 1e-6

STUB = f"""
version = 1
k = "2*pi*ghz/{SPEED_OF_LIGHT}"
parameters = {{ ghz = 10 }}
[[junction.shape]]
rectangle = [[0, 0], [{LENGTH}, {WIDTH}]]
[[lead]]
name = "in"
port = [[0, 0], [0, {WIDTH}]]
"""
LINE = f"""{STUB}
[[lead]]
name = "out"
port = [[{LENGTH}, 0], [{LENGTH}, {WIDTH}]]
"""
TEE = f"""{LINE}
[[lead]]
name = "side"
port = [[3, {WIDTH}], [21, {WIDTH}]]
"""


def compare(what: str, found: ArrayLike, expected: ArrayLike, bound: float) -> None:
    if np.shape(found) != np.shape(expected) or np.size(found) == 0:
        sys.exit(f"FAILED {what}: the shape is {np.shape(found)}, not {np.shape(expected)}")
    error = float(np.max(np.abs(np.subtract(found, expected))))
    if not error <= bound:
        sys.exit(f"FAILED {what}: the error is {error:.1e}, above {bound:.0e}")
    print(f"ok     {what}: {error:.1e}")


def run(binary: Path, folder: Path, command: str, problem: str, *flags: str) -> Any:
    (folder / "problem.toml").write_text(problem)
    done = subprocess.run(
        [str(binary), command, "problem.toml", "--json", *flags], cwd=folder, capture_output=True, check=False
    )
    if done.returncode != 0:
        sys.exit(f"FAILED waveguide {command} {' '.join(flags)}:\n{done.stderr.decode()}")
    return json.loads(done.stdout)


def beta(ghz: ArrayLike) -> NDArray[np.float64]:
    k = 2 * np.pi * np.asarray(ghz, dtype=np.float64) / SPEED_OF_LIGHT
    return np.asarray(np.sqrt(k**2 - (np.pi / WIDTH) ** 2), dtype=np.float64)


def network(binary: Path, folder: Path, problem: str, span: str, ports: int) -> Any:
    """The sweep as scikit-rf reads it, once it is known to be the conjugate of the JSON."""
    name = f"network.s{ports}p"
    points = run(binary, folder, "sweep", problem, "--vary", f"ghz={span}", "--touchstone", name, "--unit", "GHz")
    points = sorted(points["points"], key=lambda point: point["value"])
    read = skrf.Network(str(folder / name))
    pairs = np.array([point["s_matrix"] for point in points])
    compare(f"{name}: frequencies", read.f / 1e9, [point["value"] for point in points], 1e-12)
    compare(f"{name}: S against the JSON", read.s, pairs[..., 0] - 1j * pairs[..., 1], 0)
    power = read.s.conj().transpose(0, 2, 1) @ read.s
    compare(f"{name}: unitarity", power, np.broadcast_to(np.eye(ports), power.shape), TOLERANCE)
    if read.port_names != [channel["name"] for channel in points[0]["channels"]]:
        sys.exit(f"FAILED {name}: its ports are called {read.port_names}")
    return read


def check_touchstone(binary: Path, folder: Path) -> None:
    stub = network(binary, folder, STUB, "8:12:21", 1)
    compare("a short circuit", stub.s[:, 0, 0], -np.exp(-2j * beta(stub.f / 1e9) * LENGTH), TOLERANCE)
    line = network(binary, folder, LINE, "12:8:21", 2)
    delay = np.exp(-1j * beta(line.f / 1e9) * LENGTH)
    compare("a line's delay", line.s, delay[:, None, None] * np.array([[0, 1], [1, 0]]), TOLERANCE)
    network(binary, folder, TEE, "9:12:11", 3)
    # Here the wide guides have two channels each, and the side arm has one.
    network(binary, folder, TEE, "15.3:16.3:11", 5)


def check_fields(binary: Path, folder: Path) -> None:
    def wave(x: ArrayLike, y: ArrayLike) -> Any:
        """The line's first mode, with unit flux ∫ Im(ū ∂u/∂x) dy."""
        profile = np.sqrt(2 / (beta(10) * WIDTH)) * np.sin(np.pi * np.asarray(y) / WIDTH)
        return profile * np.exp(1j * beta(10) * np.asarray(x))

    solution = run(binary, folder, "solve", LINE, "--out", "out", "--tol", "1e-9")
    bound = TOLERANCE * abs(wave(0, WIDTH / 2))
    transmitted = complex(*solution["s_matrix"][1][0])

    mesh = meshio.read(folder / "out" / "field.vtu")
    x, y = mesh.points[:, 0], mesh.points[:, 1]
    u = mesh.point_data["re_u"] + 1j * mesh.point_data["im_u"]
    compare("field.vtu: u", u, wave(x, y), bound)
    compare("field.vtu: |u|", mesh.point_data["abs_u"], np.abs(u), 1e-15)
    on_port = np.abs(x - LENGTH) < 1e-9
    compare("field.vtu: the far port against the JSON", u[on_port], transmitted * wave(0, y[on_port]), bound)
    corners = mesh.points[mesh.cells_dict["triangle"]]
    area = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, 2].sum() / 2
    compare("field.vtu: the triangles' signed area", area / (np.ptp(x) * WIDTH), 1, 1e-9)

    with np.load(folder / "out" / "field.npz") as grid:
        x, y = np.meshgrid(grid["x"], grid["y"])
        inside = (y > 0) & (y < WIDTH) & (x > x.min()) & (x < x.max())
        compare("field.npz: u", grid["u"][inside], wave(x, y)[inside], bound)


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        check_touchstone(Path(sys.argv[1]).resolve(), Path(folder))
        check_fields(Path(sys.argv[1]).resolve(), Path(folder))


if __name__ == "__main__":
    main()
