#!/usr/bin/env python3
"""GCC's execute and execute/ieee programs must pass, or be listed below with their cause."""

import re
import shutil
import subprocess
import sys
import tempfile

from support.common import ALPHA_CC, FAULTLINE, cached, gcc_source, in_parallel, package_version
from support.known import because, shrinkage, surprises

KNOWN_SOURCES = 1653
UNBUILT_ANYWHERE = {
    "990413-2": "it is written for the x87",
    "pr80692": "the target has no decimal floating point",
    **because("it links only with -fno-trapping-math, which its .x file asks for",
              "ieee-compare-fp-3 ieee-fp-cmp-7"),
}
UNBUILT = {**UNBUILT_ANYWHERE,
           "pr39501": "a static link with -ffast-math does not find __ieee_set_fp_control"}
FAILING_UNDER_QEMU = {
    "ieee-cdivchkld": "its complex long double quotients fail its check, on both emulators",
    "pr64242": "its __builtin_longjmp leaves a wild stack pointer, on both emulators",
}


def sources():
    folder = gcc_source("gcc/testsuite/gcc.c-torture/execute", 4)
    return sorted([*folder.glob("*.c"), *folder.glob("ieee/*.c")])


def program_name(source):
    return ("ieee-" if source.parent.name == "ieee" else "") + source.stem


def own_options(source):
    """The compiler options that a program asks for on every target."""
    directive = r'dg-(?:additional-)?options\s+\{?\s*"([^"]*)"\s*\}'
    return " ".join(re.findall(directive, source.read_text(errors="replace"))).split()


def status(command):
    with tempfile.TemporaryDirectory() as folder:
        try:
            return subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL,
                                  capture_output=True, timeout=60).returncode
        except subprocess.TimeoutExpired:
            return None


def build_and_run(compiler, work, unbuilt, failing):
    """For a target with no peer. Gives the number that pass, and what the two tables of causes do
    not account for. The programs stay in `work`."""
    def attempt(source):
        program = work / program_name(source)
        if status([*compiler, "-O2", "-w", *own_options(source), source, "-o", program]) != 0:
            return None
        return status([FAULTLINE, "run", "--timeout", "50", "--dir", ".", program]) == 0

    shutil.rmtree(work, ignore_errors=True)
    work.mkdir(parents=True)
    results = dict(zip(map(program_name, sources()), in_parallel(attempt, sources())))
    return sum(map(bool, results.values())), [
        *shrinkage("programs", len(results), KNOWN_SOURCES),
        *surprises("fails to build", [name for name in results if results[name] is None], unbuilt),
        *surprises("fails", [name for name in results if results[name] is False], failing)]


def build(folder):
    """Leaves the programs that pass under QEMU in passing/, and the rest in failing/."""
    def build_one(source):
        program = folder / "failing" / program_name(source)
        if status([*ALPHA_CC, "-O2", "-w", *own_options(source), source, "-o", program,
                   "-lm"]) == 0:
            if status(["qemu-alpha", program]) == 0:
                program.rename(folder / "passing" / program.name)

    (folder / "passing").mkdir()
    (folder / "failing").mkdir()
    in_parallel(build_one, sources())


def programs():
    versions = map(package_version, ["gcc-12-source", "gcc-12-alpha-linux-gnu", "qemu-user"])
    return cached("torture-" + "-".join(versions), build)


def complaints(folder):
    """What is unexpected in the programs that are left out."""
    names = {*map(program_name, sources())}
    passing, failing = ({path.name for path in (folder / part).iterdir()}
                        for part in ("passing", "failing"))
    return [*shrinkage("programs", len(names), KNOWN_SOURCES),
            *surprises("fails to build", names - passing - failing, UNBUILT),
            *surprises("fails under qemu-alpha", failing, FAILING_UNDER_QEMU)]


def main():
    """Any arguments are for `faultline test`."""
    folder = programs()
    suite = subprocess.run([FAULTLINE, "test", *sys.argv[1:], folder / "passing"],
                           stdout=subprocess.PIPE, text=True)
    rest, passed = re.subn(r"(?m)^PASS .*\n", "", suite.stdout)
    print(rest, end="")
    failures = complaints(folder)
    if not any(word.startswith(("--shard", "--filter")) for word in sys.argv[1:]):
        failures += shrinkage("passes", passed, len(list((folder / "passing").iterdir())))
    for failure in failures:
        print("FAIL", failure)
    sys.exit(suite.returncode or bool(failures))


if __name__ == "__main__":
    main()
