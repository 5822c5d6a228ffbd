#!/usr/bin/env python3
"""Boots Linux with the two engines in lockstep, and runs pagebench in it.

With --programs it runs the real programs instead. What they print must be as on the host.
"""

import subprocess
import sys

from bench import booted
from bench.real.workloads import WORKLOADS, initrd, prepare
from support.common import finish


def pagebench():
    """The output to expect, the guest's arguments and initial file system, and the cases."""
    booted.build()
    expected = subprocess.check_output([booted.WORK / "native", "1"], text=True)
    return expected, ["1"], booted.WORK / "initrd", [[], ["--translate-all"]]


def real_programs():
    expected = subprocess.check_output(["./init"], cwd=prepare("native", WORKLOADS), text=True)
    return expected, [], initrd(WORKLOADS), [[]]


def main():
    output, arguments, image, cases = real_programs() if "--programs" in sys.argv else pagebench()
    expected = output.split()
    failures = [] if expected[-1:] == ["DONE"] else ["the native run did not finish"]
    for options in cases:
        command = booted.faultline_command(
            arguments, "--engine", "lockstep", "--deterministic", "--memory", "512M",
            "--timeout", "3000", *options, initrd=image)
        result = subprocess.run(command, capture_output=True, text=True, check=False)
        if result.returncode != 0 or result.stdout.split()[:len(expected)] != expected:
            failures.append(f"{options}: {result.stderr or result.stdout}")
    finish("Linux in lockstep", len(cases) - len(failures), failures)


if __name__ == "__main__":
    main()
