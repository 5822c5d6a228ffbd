#!/usr/bin/env python3
"""Boots Linux on Itanium with the two engines in lockstep, as far as its power-off.

With --programs it runs the real programs under `faultline run` instead. Lockstep shares no folder,
so they are two that need only their input. What they print must be as on the host.
"""

import subprocess
import sys

from bench.programs import run_workload
from bench.real.workloads import chosen, prepare
from support.common import BUILD, FAULTLINE, finish
from system.linux.build import initramfs, kernel
from system.linux.system import faultline_command, user_space

LOCKSTEP = ["--engine", "lockstep"]
SCRIPT = "dynamic\nfill 16\npoweroff\n"
EXPECTED = "the threads counted 400000", "0 wrong", "Power down"


def boots():
    initrd = BUILD / "tests/ia64-lockstep.cpio"
    initrd.write_bytes(initramfs(user_space(SCRIPT, arch="ia64")))
    command = faultline_command(kernel("ia64"), initrd, "console=ttyS0", "192M")
    for options in [], ["--translate-all"], ["--cpus", "2"]:
        result = subprocess.run([*command, *LOCKSTEP, "--deterministic", "--timeout", "600",
                                 *options], stdin=subprocess.DEVNULL, capture_output=True,
                                text=True, check=False)
        is_right = result.returncode == 0 and all(line in result.stdout for line in EXPECTED)
        yield None if is_right else f"{options}: {result.stderr or result.stdout[-500:]}"


def programs():
    workloads = chosen(["regex", "demangle"])
    native, itanium = prepare("native", workloads), prepare("ia64", workloads)
    for workload in workloads:
        expected = run_workload([], native, workload).checksum
        found = run_workload([FAULTLINE, "run", *LOCKSTEP], itanium, workload).checksum
        yield None if found == expected else f"{workload.name}: its output differs"


def main():
    verdicts = list(programs() if "--programs" in sys.argv else boots())
    finish("Itanium in lockstep", verdicts.count(None), [each for each in verdicts if each])


if __name__ == "__main__":
    main()
