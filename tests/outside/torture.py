#!/usr/bin/env python3
"""GCC's execute and execute/ieee programs must pass wherever they pass under qemu-alpha."""

import argparse
import re
import shlex
import subprocess
import tempfile

from common import (ALPHA_CC, FAULTLINE, cached, finish, gcc_source, in_parallel,
                    package_version)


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


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, help="run only every Nth program")
    parser.add_argument("--options", default="", help="for faultline run")
    options = parser.parse_args()
    folder = programs()
    chosen = sorted((folder / "passing").iterdir())[::options.every]
    print(f"{len(list((folder / 'failing').iterdir()))} programs fail under qemu-alpha too")
    command = [FAULTLINE, "run", "--dir", ".", *shlex.split(options.options)]
    results = in_parallel(lambda program: status([*command, program]), chosen)
    failures = [f"{program}: status {result}" for program, result in zip(chosen, results)
                if result != 0]
    finish("torture", len(chosen) - len(failures), failures)


if __name__ == "__main__":
    main()
