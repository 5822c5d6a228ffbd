#!/usr/bin/env python3
"""GCC's execute and execute/ieee programs at -O2. Each one must build and pass, or have its cause
written below. The disassembler is then compared with objdump on all of them."""

import subprocess
import sys

from outside.torture import UNBUILT_ANYWHERE, build_and_run
from support.common import BUILD, finish
from support.known import because
from system.ia64.toolchain import HERE, IA64_CC

WORK = BUILD / "tests/ia64-torture"
UNBUILT = {
    **UNBUILT_ANYWHERE,
    **because("the C library has no pow or sqrt", "980709-1 ieee-20041213-1"),
    **because("the C library has no fmax or ilogb", "ieee-cdivchkd ieee-cdivchkf ieee-cdivchkld"),
    **because("the C library has no tmpnam or fscanf", "fprintf-2 printf-2 user-printf"),
    **because("the C library has no sys/stat.h", "loop-2f loop-2g"),
}
FAILING = because("on ia64 GCC's __builtin_setjmp stores six words, and the program gives it five; "
                  "it passes with six", "pr64242 pr84521")


def main():
    passed, failures = build_and_run([*IA64_CC, "-g0"], WORK, UNBUILT, FAILING)
    if subprocess.run([sys.executable, HERE / "disassembly.py", WORK]).returncode:
        failures.append("the disassembler differs from objdump")
    finish("ia64 torture", passed, failures)


if __name__ == "__main__":
    main()
