#!/usr/bin/env python3
"""GCC's execute and execute/ieee programs at -O2, as ordinary Linux/ia64 programs. Each one must
build, and pass on both engines, or have its cause written below. The disassembler is then compared
with objdump on all of them."""

import subprocess
import sys

from outside.torture import (KNOWN_SOURCES, UNBUILT_ANYWHERE, own_options, program_name, sources,
                             status)
from support.common import FAULTLINE, cached, finish, in_parallel, package_version
from support.known import because, shrinkage, surprises
from system.ia64.toolchain import HERE, IA64_GCC

ENGINES = {"interp": [], "jit": ["--translate-all"]}
FAILING = because("on ia64 GCC's __builtin_setjmp stores six words, and the program gives it five; "
                  "it passes with six", "pr64242 pr84521")


def build(folder):
    print(f"Building GCC's tests for Itanium in {folder}, once.", file=sys.stderr)
    in_parallel(lambda source: status([IA64_GCC, "-static", "-s", "-O2", "-w", *own_options(source),
                                       source, "-o", folder / program_name(source), "-lm"]),
                sources())


def programs():
    versions = map(package_version, ["gcc-12-source", "glibc-source"])
    return cached("ia64-torture-" + "-".join(versions), build)


def failing_on(engine, built):
    statuses = in_parallel(lambda program: status([FAULTLINE, "run", "--engine", engine,
                                                   *ENGINES[engine], "--timeout", "50", "--dir",
                                                   ".", program]), built)
    return {program.name for program, result in zip(built, statuses) if result != 0}


def main():
    folder = programs()
    names, built = {*map(program_name, sources())}, sorted(folder.iterdir())
    failures = [*shrinkage("programs", len(names), KNOWN_SOURCES),
                *surprises("fails to build", names - {program.name for program in built},
                           UNBUILT_ANYWHERE)]
    failing = {engine: failing_on(engine, built) for engine in ENGINES}
    for engine in ENGINES:
        failures += surprises(f"fails with --engine {engine}", failing[engine], FAILING)
    if subprocess.run([sys.executable, HERE / "disassembly.py", folder]).returncode:
        failures.append("the disassembler differs from objdump")
    finish("ia64 torture", len(built) - len(set().union(*failing.values())), failures)


if __name__ == "__main__":
    main()
