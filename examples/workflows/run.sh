#!/bin/sh
# Deposits a thesis through three nodes on loopback: first as placed, then with --central.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
program=${STATIONER:-stationer}
scratch=$(mktemp -d)
servers=
trap 'kill $servers 2>/dev/null; wait; rm -rf "$scratch"' EXIT
trap 'exit 1' INT TERM

on() {
    node=$1
    shift
    "$program" --data "$scratch/$node" "$@"
}

serve() {
    node=$1
    shift
    "$program" --data "$scratch/$node" --json serve --http 127.0.0.1:0 \
        --listen /ip4/127.0.0.1/tcp/0 "$@" >"$scratch/$node.ready" &
    servers="$servers $!"
    until [ -s "$scratch/$node.ready" ]; do
        kill -0 $!
        sleep 0.1
    done
}

peer() { sed 's/.*"peer":"\([^"]*\)".*/\1/' "$scratch/$1.ready"; }
address() { sed 's/.*"addresses":\["\([^"]*\)".*/\1/' "$scratch/$1.ready"; }

# The bytes that the three nodes have sent so far.
sent() {
    total=0
    for node in desk worker archive; do
        total=$((total + $(on $node --json status | sed 's/.*"traffic":{[^}]*"sent":\([0-9]*\).*/\1/')))
    done
    echo $total
}

deposit() {
    before=$(sent)
    on desk workflow run "$here/thesis.toml" --elsewhere --file "file=$here/thesis.pdf" \
        --input "title=Tide Mills of the Lesser Estuaries" "$@"
    echo "moved $(($(sent) - before)) bytes"
}

serve archive
serve worker --join "$(address archive)"
serve desk --join "$(address archive)" --join "$(address worker)"
on archive collection create theses --public >/dev/null
on archive service offer store --collection theses --to "$(peer desk)" >/dev/null
on archive service offer mint page thumbnail workflow --to "$(peer desk)" >/dev/null
on worker service offer text page thumbnail workflow --to "$(peer desk)" >/dev/null

printf '\n== As placed\n'
deposit
on desk workflow show "$(on desk workflow list | awk 'NR == 2 { print $1 }')" |
    sed "s/$(peer desk) /desk    /; s/$(peer worker) /worker  /; s/$(peer archive)/archive/; s/NODE */NODE     /"
printf '\n== Centrally\n'
deposit --central
printf '\n== A word of the last page, searched for from the desk\n'
on desk search samphire
