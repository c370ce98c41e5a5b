#!/usr/bin/env bash
# Runs all the tests, Rust's and Python's. It needs Rust and Python 3.11 or later, and installs the rest under target/.
#
# usage: scripts/test.sh                    everything
#        scripts/test.sh PYTEST_ARGUMENTS   only Python's, as in: scripts/test.sh -k layouts
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/environment.sh

# One selection of targets for both, so that the dependencies have the same features, and faer is compiled once.
cargo build --locked --workspace --lib --tests
library=$target/debug/libwg_python.so
[ -e "$library" ] || library=${library%.so}.dylib
# A new file, since a process may have the old one mapped.
rm -f "$PYTHONPATH/waveguide/_native.abi3.so"
cp "$library" "$PYTHONPATH/waveguide/_native.abi3.so"

status=0
if [ $# -eq 0 ]; then
    cargo test --locked --workspace --no-fail-fast || status=1
fi
python -m pytest --quiet "$@" || status=1
exit $status
