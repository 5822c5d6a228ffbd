#!/bin/sh
# Usage: replaceable.sh GLIBC COPY
# Copies libc.a, and makes some definitions weak. A program may define one of these for itself, as it
# could with Faultline's former library, although glibc keeps it in one object with others.
set -eu

names='malloc|calloc|realloc|free|exit|abort|getenv|qsort|strtol|strtoul|memcpy|memmove|memset|memcmp'
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

cp "$1" "$2"
ia64-linux-gnu-nm -P -A --defined-only "$1" 2>/dev/null |
    sed -nE "s/.*\[(.*)\]: ($names) T .*/\1 \2/p" >"$work/definitions"
while read -r object name; do
    [ -e "$work/$object" ] || ia64-linux-gnu-ar x --output "$work" "$1" "$object"
    ia64-linux-gnu-objcopy --weaken-symbol "$name" "$work/$object"
done <"$work/definitions"
ia64-linux-gnu-ar rs "$2" "$work"/*.o
