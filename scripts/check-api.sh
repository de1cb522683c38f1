#!/usr/bin/env bash
# Fails if a public path of the released crates has stopped working, by cargo-semver-checks.
# A path may be hidden from the API docs, as long as it is still there.
set -euo pipefail
cd "$(dirname "$0")/.."

released=232a850
checker=0.51.0
crates=(acgym-env acgym-search acgym-agents)

CARGO_TARGET_DIR=$(realpath -m "${CARGO_TARGET_DIR:-target}")
export CARGO_TARGET_DIR
out=$CARGO_TARGET_DIR/api
rm -rf "$out"
mkdir -p "$out"/{checkout,released,current}

if [[ $(cargo semver-checks --version 2>/dev/null) != *" $checker" ]]; then
    # Optimising it fully would take far longer than it ever runs.
    CARGO_TARGET_DIR=$out/checker CARGO_PROFILE_RELEASE_OPT_LEVEL=1 CARGO_PROFILE_RELEASE_LTO=off \
        cargo install --locked cargo-semver-checks --version "$checker"
fi

# Left to itself, the checker would compile every dependency twice more. So it is given rustdoc's
# JSON instead. That needs RUSTC_BOOTSTRAP, which would make Cargo rebuild everything if it saw it.
cat >"$out/rustdoc" <<'END'
#!/bin/sh
RUSTC_BOOTSTRAP=1 exec rustdoc "$@"
END
chmod +x "$out/rustdoc"

describe() {
    # Cargo takes the HTML of an earlier `cargo doc` for a sign that it has nothing to write.
    rm -rf "$CARGO_TARGET_DIR"/doc/acgym*
    RUSTDOC=$out/rustdoc \
        RUSTDOCFLAGS="-Z unstable-options --output-format json --document-private-items --document-hidden-items --cap-lints allow" \
        cargo doc --quiet --release --workspace --lib --no-deps
    mv "$CARGO_TARGET_DIR"/doc/acgym*.json "$1"
}

git archive "$released" | tar -x -C "$out/checkout"
# Under another version, so that Cargo keeps the two builds apart.
sed -i 's/version = "0.1.0"/version = "0.0.0"/' "$out/checkout/Cargo.toml"
(cd "$out/checkout" && describe "$out/released")
describe "$out/current"

status=0
for crate in "${crates[@]}"; do
    json=${crate//-/_}.json
    report=$(cargo semver-checks --color never --release-type minor \
        --baseline-rustdoc "$out/released/$json" --current-rustdoc "$out/current/$json" 2>&1) || true
    failures=$(awk '/^--- /{ shown = /^--- failure / && !/_doc_hidden:/ } shown' <<<"$report")
    if [[ -n $failures || $report != *" checks: "* ]]; then
        echo "${failures:-$report}" >&2
        echo "error: $crate does not keep the API of commit $released" >&2
        status=1
    else
        echo "$crate keeps the API of commit $released"
    fi
done
exit $status
