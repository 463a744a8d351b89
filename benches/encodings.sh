#!/bin/sh
# Measures the figures and the table of docs/encodings.md anew, and the README's plot:
#   benches/encodings.sh [plots] [scale]
# LAMNORM names the binary; without it, this checkout is built.
set -eu
cd "$(dirname "$0")/.."
if [ -z "${LAMNORM:-}" ]; then
    cargo build --release -p lamnorm
    LAMNORM=${CARGO_TARGET_DIR:-target}/release/lamnorm
fi
page=docs/encodings.md
rows=$(mktemp)
trap 'rm -f "$rows"' EXIT

bench() {
    "$LAMNORM" bench --max-memory 8G "$@"
}

plots() {
    bench --plots docs/encodings --workload pred,add --sizes 100,1e3,1e4,1e5,1e6
    bench --plots docs/encodings --workload sub --sizes 100,300,1e3,3e3,1e4
    bench --plots docs/encodings --workload sort --sizes 100,1e3,1e4,1e5
    bench --figure docs/encodings/sub-steps.svg --measure steps --workload sub \
        --encoding church,scott,parigot,binary --sizes 10,30,100,300,1e3,3e3,1e4 --samples 1
}

scale() {
    {
        bench --csv --samples 1 --workload add --encoding church,scott --sizes 1e7,1e8
        bench --csv --samples 1 --workload add --encoding parigot --sizes 1e6,1e7
        bench --csv --samples 1 --workload sort --encoding church,scott,parigot --sizes 1e5
    } >"$rows"
    new=$(awk -F, '
        function count(n) { return n < 1000 ? n : count(int(n / 1000)) sprintf(",%03d", n % 1000) }
        NR == FNR && $1 == "encoding" { for (i = 1; i <= NF; i++) at[$i] = i; next }
        NR == FNR && $at["status"] != "ok" { print "not ok: " $0 >"/dev/stderr"; exit 1 }
        NR == FNR {
            table = table sprintf("| `%s` | %s | %s | %.2f s | %.2f s | %s | %s | %s MiB |\n",
                $at["workload"], $at["encoding"], count($at["size"]),
                $at["build_seconds"], $at["seconds"], count($at["beta_steps"]),
                count($at["dag_nodes"]), count(int($at["peak_bytes"] / 1048576 + 0.5)))
            next
        }
        /^<!-- \/scale -->/ { old = 0 }
        !old
        /^<!-- scale -->/ {
            print "| workload | encoding | n | build | time | β-steps | graph nodes | memory |"
            printf "|---|---|--:|--:|--:|--:|--:|--:|\n%s", table
            old = 1
        }' "$rows" "$page")
    printf '%s\n' "$new" >"$page"
}

[ $# -gt 0 ] || set -- plots scale
for part; do
    case $part in
    plots | scale) "$part" ;;
    *) echo "usage: $0 [plots] [scale]" >&2 && exit 2 ;;
    esac
done
