#!/usr/bin/env bash
# Installs the last commit's Python package as a user would, and runs it outside the checkout: from the folder, from a
# wheel, and from a git URL.
#
# usage: scripts/check_python_install.sh
# Set CARGO_TARGET_DIR to keep the compiled dependencies from one run to the next.
set -euo pipefail

repository=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "${CARGO_TARGET_DIR:=$work/target}"
CARGO_TARGET_DIR=$(cd "$CARGO_TARGET_DIR" && pwd)
export CARGO_TARGET_DIR PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_QUIET=1
unset PYTHONPATH

try_installing() (
    printf '[%4d s] installing %s\n' "$SECONDS" "$1"
    python3 -m venv --clear "$work/venv"
    "$work/venv/bin/pip" install "$1"
    cd "$(mktemp -d -p "$work")"
    env -i "$work/venv/bin/waveguide" example iris >iris.toml
    env -i "$work/venv/bin/waveguide" solve iris.toml --out out >/dev/null 2>&1
    env -i "$work/venv/bin/python" - <<'END'
import importlib.metadata, json, pathlib
import waveguide as wg

installed = {package.name for package in importlib.metadata.distributions()} - {"pip", "setuptools"}
assert installed == {"numpy", "waveguide"}, installed
assert {"py.typed", "_native.pyi", "FONT-NOTICE.txt"} <= {file.name for file in importlib.metadata.files("waveguide")}
solution = wg.solve(wg.Problem.read("iris.toml"), fields=True)
assert solution.to_dict() == json.loads(pathlib.Path("out/solution.json").read_text())
assert abs(solution.transmission[1, 0] - 0.500438) < 2e-6
END
)

git clone --quiet "$repository" "$work/source"
cd "$work/source"
try_installing .
"$work/venv/bin/pip" wheel --no-deps --wheel-dir "$work/wheels" .
try_installing "$work"/wheels/*.whl
try_installing "git+file://$work/source"
printf '[%4d s] every installation works\n' "$SECONDS"
