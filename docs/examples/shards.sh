#!/bin/sh
# Usage: shards.sh N PATH...
# Runs a suite as N shards under GNU parallel, which leave shard-1.xml to shard-N.xml. The status is
# the number of shards that failed. To use other hosts, give parallel its options in $PARALLEL.
set -eu
count=$1
shift
seq "$count" |
    parallel --keep-order --tag --quote faultline test --shard "{}/$count" --junit 'shard-{}.xml' "$@"
