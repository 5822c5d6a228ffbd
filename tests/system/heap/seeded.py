#!/usr/bin/env python3
"""Seeded bugs under --check-heap, beside the host's AddressSanitizer. The arguments name the
targets; there are a few by default."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from support.common import FAULTLINE, FAULTLINE_CC, finish, in_parallel

SOURCE = Path(__file__).with_name("bugs.c")
LINES = {match[1]: number for number, line in enumerate(SOURCE.read_text().splitlines(), 1)
         if (match := re.search(r"/\* \[(\S+)\] \*/", line))}
OVER, FREED, TWICE, BAD = "heap-buffer-overflow", "heap-use-after-free", "double-free", "bad-free"
MIXED, SIZED, NONE = "alloc-dealloc-mismatch", "new-delete-type-mismatch", None


class Bug(NamedTuple):
    kind: str
    allocator: str
    size: int
    offset: int
    level: int
    verdict: str | None
    first_bad: int | None = None  # from the block's start, where that is not `offset`


BUGS = [Bug(*row) for row in [
    ("write1", "malloc", 1, 1, 0, OVER), ("write1", "malloc", 13, 13, 2, OVER),
    ("write1", "malloc", 13, 12, 2, NONE), ("write1", "malloc", 16, 16, 2, OVER),
    ("write1", "malloc", 16, -1, 0, OVER), ("write_filler", "malloc", 5, 5, 2, OVER),
    ("write_filler", "calloc", 5, 7, 0, OVER), ("write2", "calloc", 7, 6, 2, OVER, 7),
    ("write2", "malloc", 6, 4, 2, NONE), ("write4", "malloc", 20, 20, 0, OVER),
    ("write4", "realloc", 10, 8, 2, OVER, 10), ("write8", "malloc", 12, 8, 2, OVER, 12),
    ("write8", "malloc", 4000, 4056, 2, OVER), ("write8", "aligned_alloc", 128, -8, 0, OVER),
    ("write_unaligned", "malloc", 14, 11, 2, OVER, 14),
    ("write_unaligned", "malloc", 14, 10, 2, NONE),
    ("read1", "malloc", 3, 3, 2, OVER), ("read1", "strdup", 6, 6, 0, OVER),
    ("read1", "strdup", 6, 5, 0, NONE), ("read2", "malloc", 9, 8, 0, OVER, 9),
    ("read2", "malloc", 9, 8, 2, OVER, 9), ("read1", "malloc", 9, 8, 2, NONE),
    ("read4", "malloc", 40, -4, 2, OVER), ("read4", "posix_memalign", 22, 20, 2, OVER, 22),
    ("read8", "malloc", 12, 8, 0, OVER, 12), ("read8", "malloc", 12, 8, 2, OVER, 12),
    ("read_double", "calloc", 80, 80, 2, OVER), ("read_unaligned", "malloc", 6, 3, 2, OVER, 6),
    ("read1", "malloc", 1000001, 1000001, 2, OVER), ("write1", "malloc", 1 << 20, -1, 0, OVER),
    ("memset", "malloc", 21, 22, 2, OVER, 21), ("memcpy_to", "malloc", 10, 11, 0, OVER, 10),
    ("memcpy_to", "malloc", 100, 104, 2, OVER, 100), ("memcpy_to", "malloc", 99, 99, 2, NONE),
    ("memcpy_from", "malloc", 43, 44, 2, OVER, 43), ("memcpy_from", "malloc", 43, 43, 2, NONE),
    ("strcpy", "malloc", 5, 6, 0, OVER, 5), ("strcpy", "malloc", 32, 33, 2, OVER, 32),
    ("strcpy", "malloc", 5, 5, 2, NONE), ("sprintf", "malloc", 11, 12, 2, OVER, 11),
    ("strlen", "malloc", 13, 0, 2, OVER, 13), ("memchr", "malloc", 13, 14, 2, OVER, 13),
    ("read_call", "malloc", 30, 31, 2, OVER, 30), ("write_call", "malloc", 30, 31, 0, OVER, 30),
    ("free,read1", "malloc", 1, 0, 0, FREED), ("free,write8", "calloc", 64, 56, 2, FREED),
    ("free,churn,read4", "malloc", 24, 4, 2, FREED),
    ("free,read1", "malloc", 1 << 20, 100000, 2, FREED),
    ("free,write_call", "malloc", 1 << 20, 10, 2, FREED, 0),
    ("free,strlen", "strdup", 12, 0, 2, FREED), ("grow,write1", "malloc", 10, 2, 2, FREED),
    ("free,free", "malloc", 10, 0, 0, TWICE), ("free,free", "malloc", 1 << 20, 0, 2, TWICE),
    ("free,grow", "malloc", 10, 0, 2, TWICE), ("inside,free", "malloc", 32, 16, 2, BAD),
    ("stack,free", "malloc", 8, 0, 0, BAD), ("static,free", "malloc", 8, 0, 2, BAD),
    ("write1", "new[]", 7, 7, 2, OVER), ("read4", "nothrow", 8, 8, 0, OVER),
    ("delete,read8", "new", 24, 8, 2, FREED), ("delete[],delete[]", "new[]", 9, 0, 0, TWICE),
    ("delete", "new[]", 9, 0, 2, MIXED), ("delete[]", "new", 9, 0, 0, MIXED),
    ("free", "new", 8, 0, 2, MIXED), ("delete", "malloc", 8, 0, 2, MIXED),
    ("resize,delete_sized", "new", 24, -8, 2, SIZED), ("delete_sized", "new", 24, 0, 2, NONE),
    ("write1", "vm", 40, 40, 0, OVER), ("write1", "vm", 37, 37, 2, OVER),
    ("write1,free_vm", "vm", 37, 36, 2, NONE), ("read4", "zone", 16, -4, 2, OVER),
    ("write8", "vm_64", 48, 48, 2, OVER), ("read1", "pages", 1024, 1024, 2, OVER),
    ("free_vm,read1", "vm", 40, 8, 0, FREED), ("free_vm_64,write1", "vm_64", 9, 8, 2, FREED),
    ("free_zone,read1", "zone", 40, 0, 2, FREED), ("reset,write4", "zone", 40, 4, 2, FREED),
    ("delete_zone,read8", "zone", 40, 8, 0, FREED),
    ("free_pages,read1", "pages", 2048, 600, 2, FREED),
    ("free_vm,free_vm", "vm", 8, 0, 2, TWICE), ("reset,free_zone", "zone", 8, 0, 0, TWICE),
    ("free_vm", "zone", 8, 0, 2, BAD), ("resize,free_vm", "vm", 64, -32, 2, BAD),
    ("inside,free_vm", "vm", 64, 8, 0, BAD), ("static,free_vm", "vm", 8, 0, 2, BAD),
    ("free", "vm", 8, 0, 2, MIXED), ("free_vm", "malloc", 8, 0, 2, MIXED),
]]


class Target(NamedTuple):
    compiler: list
    options: list
    lacks: str = "^$"  # a pattern for the allocators and steps that it does not have


CPLUSPLUS = r"new|nothrow|delete(?!_zone)"
LIB = r"vm|zone|pages"
TARGETS = {
    "alpha": Target([FAULTLINE_CC, "-x", "c++"], ["--translate-all"]),
    "ev4": Target([FAULTLINE_CC, "-mcpu=ev4"], ["--engine", "interp"], CPLUSPLUS),
    "dynamic": Target(["alpha-linux-gnu-g++", "-g", "-x", "c++"], [], LIB),
    "ia64": Target([FAULTLINE_CC, "--arch", "ia64"], [], CPLUSPLUS + "|align(?!ed$)"),
    "vms": Target([FAULTLINE_CC, "--abi", "vms"], [], CPLUSPLUS + "|align(?!ed$)|_64"),
}
HOST = Target(["g++", "-g", "-fsanitize=address", "-x", "c++"], [], LIB)


def has(target, bug):
    return not any(re.search(target.lacks, word) for word in [bug.allocator, *bug.kind.split(",")])


def run(command, bug):
    return subprocess.run([*command, *map(str, bug[:4])], input="x" * 100, capture_output=True,
                          text=True, errors="replace", env={"ASAN_OPTIONS": "detect_leaks=0"},
                          timeout=60)


def lines_in(part):
    """The first line of each stack that is in the source and not in main."""
    return [int(number) for number in re.findall(r"bugs\.c:(\d+)", part)[:1]]


def expected_lines(bug):
    """Those of the mistake, of the free if there has been one, and of the allocation."""
    steps = [step for step in bug.kind.split(",") if step in LINES]
    if bug.kind.startswith(("stack", "static")):
        return [LINES[steps[-1]]]
    return [LINES[step] for step in [*reversed(steps), bug.allocator]]


def our_finding(result):
    heading = re.search(r"^%HEAP-F-\w+, ([\w-]+): (read|write)?", result.stderr, re.M)
    if not heading:
        return (result.returncode, result.stderr)
    stacks = re.split(r"\nIt was ", result.stderr)
    return (result.returncode != 0, heading[1], heading[2], sum(map(lines_in, stacks), []))


def sanitizer_finding(result):
    heading = re.search(r"ERROR: AddressSanitizer: (attempting )?([\w-]+)", result.stderr)
    if not heading:
        return (result.returncode, result.stderr)
    access = re.search(r"^(READ|WRITE) of size", result.stderr, re.M)
    stacks = re.split(r" by thread T0 here:", result.stderr.split("is located in stack")[0]
                      .split("SUMMARY")[0].split("global variable")[0])
    return (True, {"free": BAD}.get(heading[2], heading[2]), access and access[1].lower(),
            sum(map(lines_in, stacks), []))


def expected_finding(bug):
    if not bug.verdict:
        return (0, "")
    access = None
    if bug.verdict in (OVER, FREED):
        last = bug.kind.split(",")[-1]
        writes = re.match(r"write(?!_call)|read_call|memset|memcpy_to|strcpy|sprintf", last)
        access = "write" if writes else "read"
    return (True, bug.verdict, access, expected_lines(bug))


def wrong_position(bug, report):
    """A string routine shows its mistake at the first whole word past the end."""
    if bug.verdict not in (OVER, FREED):
        return False
    at = bug.offset if bug.first_bad is None else bug.first_bad
    where, distance = "inside", at
    if not 0 <= at < bug.size:
        where, distance = ("before", -at) if at < 0 else ("after", at - bug.size)
    number = "[0-7]" if bug.kind == "strlen" else distance
    return not re.search(rf"is {number} bytes? {where} a (freed )?block of {bug.size} byte", report)


def check(name, target, programs, bug):
    if target is HOST:
        result = run([programs[bug.level]], bug)
        found = sanitizer_finding(result)
    else:
        result = run([FAULTLINE, "run", "--check-heap", *target.options, programs[bug.level]], bug)
        found = our_finding(result)
    if found != expected_finding(bug) or (target is not HOST and
                                          wrong_position(bug, result.stderr)):
        return f"{name} {bug}: {found}, not {expected_finding(bug)}\n{result.stderr[:1500]}"
    return None


def try_target(name, target, folder):
    def build(level):
        program = Path(folder) / f"{name}-O{level}"
        # Calls that the compiler had merged would share one line.
        subprocess.run([*target.compiler, f"-O{level}", "-fno-crossjumping", "-w", SOURCE, "-o",
                        program], check=True)
        return level, program

    programs = dict(in_parallel(build, [0, 2]))
    return in_parallel(lambda bug: check(name, target, programs, bug),
                       [bug for bug in BUGS if has(target, bug)])


def main():
    names = sys.argv[1:] or ["host", "alpha", "ev4", "dynamic"]
    with tempfile.TemporaryDirectory() as folder:
        results = sum((try_target(name, {**TARGETS, "host": HOST}[name], folder)
                       for name in names), [])
    finish("seeded heap bugs", results.count(None), [*filter(None, results)])


if __name__ == "__main__":
    main()
