#!/usr/bin/env bash
# Installs acgym in each way that a user can, and trains with each in an empty folder.
#
#   scripts/check-install.sh [path] [git] [package]      (default: all three)
#
# `git` installs the last commit. The dependencies are shared with `cargo build --release`, so only
# the workspace's own crates are compiled again, and those without optimising.
set -euo pipefail
cd "$(dirname "$0")/.."

checkout=$PWD
CARGO_TARGET_DIR=$(realpath -m "${CARGO_TARGET_DIR:-target}")
export CARGO_TARGET_DIR
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

crates=(acgym acgym-{env,search,agents,jobs})
unoptimised=()
for crate in "${crates[@]}"; do unoptimised+=(--config "profile.release.package.$crate.opt-level=0"); done

install_path() {
    cargo install --locked --path . --root "$1"
}

install_git() {
    cargo install --locked --git "file://$checkout" --rev "$(git rev-parse HEAD)" --root "$1" "${unoptimised[@]}"
}

# Cargo's own verification would compile every dependency again, unoptimised. Building the unpacked
# packages, away from the checkout, shows as much.
install_package() {
    local version crate patches=()
    version=$(cargo pkgid -p acgym | sed 's/.*[#@]//')
    cargo package --locked --workspace --allow-dirty --no-verify
    mkdir -p "$1/bin"
    for crate in "${crates[@]}"; do
        tar -xzf "$CARGO_TARGET_DIR/package/$crate-$version.crate" -C "$1"
        [[ $crate == acgym ]] || patches+=(--config "patch.crates-io.$crate.path='$1/$crate-$version'")
    done
    cargo build --release --manifest-path "$1/acgym-$version/Cargo.toml" "${patches[@]}" "${unoptimised[@]}"
    # Moved, so that the next build of the checkout puts its own binaries back.
    mv "$CARGO_TARGET_DIR"/release/{acgym,train} "$1/bin"
    rm -rf "${1:?}"/acgym-*
}

try() (
    PATH=$1/bin:$PATH
    mkdir "$1/work"
    cd "$1/work"
    acgym init >/dev/null
    diff -r --exclude='.*' "$checkout/configs" configs
    train --config configs/drt_quick.toml --set ppo.total_steps=1 --set ppo.rollout_steps=8 \
        --set env.num_envs=4 --set starts.pinned='xy, y' --set starts.dataset= --out run
    acgym verify 'xy, y' run/solutions.jsonl
    acgym solve 'xy, y' --method beam --model run --width 16 --format jsonl | acgym verify 'xy, y' -
    acgym report run
    acgym completions bash | bash -n
)

(($# > 0)) || set -- path git package
for way in "$@"; do
    "install_$way" "$scratch/$way"
    try "$scratch/$way"
    echo "installed from $way, and trained"
done
