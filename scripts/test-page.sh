#!/usr/bin/env bash
# Steps through a page of proofs in Chromium, which it installs with apt if it is missing.
set -euo pipefail
cd "$(dirname "$0")/.."

if ! command -v chromium >/dev/null; then
    as_root=$([[ $EUID == 0 ]] || echo sudo)
    $as_root apt-get update -qq
    $as_root apt-get install -qq --no-install-recommends chromium
fi

out=$(mktemp -d)
trap 'rm -rf "$out"' EXIT
acgym() { cargo run --quiet --release -- "$@"; }

cat >"$out/rows.csv" <<'END'
id,r1,r2,r3
</script><img src=x><!-- & $_\,xxYYY,xyxYXY,
cyclic,xxx,y,
long,x^3000y,x,
three,xyz,yz,z
END
acgym solve "$out/rows.csv" --format html >"$out/page.html"
acgym solve ms640 --format html | grep '^<script type="application/json"' >>"$out/page.html"
{ echo "<script>"; cat tests/page/checks.js; echo "</script>"; } >>"$out/page.html"

# Chromium's sandbox does not start as root. The page is ours, and loads nothing.
sandbox=$([[ $EUID != 0 ]] || echo --no-sandbox)
verdict=$(chromium --headless $sandbox --disable-background-networking --disable-ipc-flooding-protection \
    --user-data-dir="$out/profile" --virtual-time-budget=60000 --dump-dom "file://$out/page.html" 2>"$out/log" |
    sed -n 's|.*<title>\(.*\)</title>.*|\1|p')
echo "the page of proofs: ${verdict:-$(cat "$out/log")}"
[[ $verdict == passed ]]
