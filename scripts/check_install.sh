#!/usr/bin/env bash
# Installs the last commit as a user would, outside the checkout, and runs what was installed: from a git URL, from
# the packages that `cargo package` builds, and as the library of a new crate.
#
# usage: scripts/check_install.sh
# Set CARGO_TARGET_DIR to keep the compiled dependencies from one run to the next.
set -euo pipefail

repository=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# With one target folder and the versions in Cargo.lock, faer is compiled once.
mkdir -p "${CARGO_TARGET_DIR:=$work/target}"
CARGO_TARGET_DIR=$(cd "$CARGO_TARGET_DIR" && pwd)
export CARGO_TARGET_DIR

announce() {
    printf '\n[%4d s] %s\n' "$SECONDS" "$*"
}

fail() {
    echo "error: $*" >&2
    exit 1
}

# Cargo would take another copy's build of our own crates for this one's.
forget_own_crates() {
    (cd "$work/packages" && cargo clean --quiet --release --workspace)
}

# Runs the binaries under a root, with an empty environment.
try_installed() (
    root=$1
    mkdir "$root/run"
    cd "$root/run"
    # A binary that knows neither fontconfig nor a font folder draws the same on a machine with no fonts.
    if grep -alE 'fontconfig|share/fonts|Library/Fonts' "$root/bin/waveguide" "$root/bin/experiments"; then
        fail "a binary looks for the system's fonts"
    fi
    env -i "$root/bin/waveguide" example iris >iris.toml
    env -i "$root/bin/waveguide" solve iris.toml --out out
    for file in solution.json field_re.png field_abs.png field.vtu field.npz; do
        [ -s "out/$file" ] || fail "solve wrote no $file"
    done
    env -i "$root/bin/waveguide" licences | grep Bitstream >/dev/null || fail "the font's notice is missing"
    env -i "$root/bin/experiments" --quick --out results >/dev/null
    [ -n "$(ls results)" ] || fail "experiments wrote nothing"
)

cd "$work"
# As on Windows, where a symbolic link is checked out as a plain file.
git clone --quiet --config core.symlinks=false "$repository" source

announce "packaging"
# Installing from the packages, below, verifies them.
(cd source && cargo package --quiet --locked --workspace --no-verify --target-dir "$work/packed")
mkdir packages
patches=
for archive in packed/package/*.crate; do
    package=$(basename "$archive" .crate)
    tar -xzf "$archive" -C packages
    mv "packages/$package" "packages/${package%-[0-9]*}"
    patches+="${package%-[0-9]*} = { path = \"${package%-[0-9]*}\" }"$'\n'
done
# The patches stand in for a registry that holds the packages.
printf '[workspace]\nresolver = "3"\nmembers = ["[a-z]*"]\n\n[patch.crates-io]\n%s' "$patches" >packages/Cargo.toml
cp source/Cargo.lock packages

mkdir -p packages/new-user/src
printf '[package]\nname = "new-user"\nedition = "2024"\n\n[dependencies]\nwg-solve = "*"\n' >packages/new-user/Cargo.toml
awk '/^```/ { inside = /^```rust/; next } inside' source/README.md >packages/new-user/src/main.rs
grep -q 'fn main' packages/new-user/src/main.rs || fail "README.md has no library example"
(cd packages && cargo update --quiet --workspace)

# A crate that is used without a version, or that is left out of the workspace, would not be packaged.
for crate in source/crates/*; do
    [ -d "packages/$(basename "$crate")" ] || fail "$crate was not packaged"
done

announce "installing from a git URL"
forget_own_crates
cargo install --locked --git "file://$work/source" --root from-git wg-cli experiments
rm -rf source
try_installed "$work/from-git"

announce "installing from the packages"
forget_own_crates
cargo install --locked --path packages/wg-cli --root from-packages
cargo install --locked --path packages/experiments --root from-packages
try_installed "$work/from-packages"

announce "running the README's library example"
# Selecting wg-cli too keeps the features of shared dependencies, and so faer, as they were compiled above.
(cd packages && cargo build --locked --release -p new-user -p wg-cli)
(cd from-packages/run && "$CARGO_TARGET_DIR/release/new-user")

announce "every installation works"
