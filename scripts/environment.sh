# Sourced from the project's root. Puts a Python with the tests' packages on the path, and the package's source on its path.
target=${CARGO_TARGET_DIR:-$PWD/target}
mkdir -p "$target"
target=$(cd "$target" && pwd)
if ! cmp -s scripts/requirements.txt "$target/venv/requirements.txt"; then
    python3 -m venv --clear "$target/venv"
    "$target/venv/bin/pip" install --quiet --no-compile --disable-pip-version-check --requirement scripts/requirements.txt
    cp scripts/requirements.txt "$target/venv"
fi
export PATH="$target/venv/bin:$PATH" PYTHONPATH="$PWD/crates/wg-python/python"
