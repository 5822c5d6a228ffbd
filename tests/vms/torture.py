#!/usr/bin/env python3
"""GCC's execute and execute/ieee programs at -O2 with --abi vms. Each one must build and pass, or
have its cause written below."""

from outside.torture import UNBUILT_ANYWHERE, build_and_run
from support.common import BUILD, FAULTLINE_CC, finish
from support.known import because

# Some of the programs fail with status 1, which as a condition value would be a success.
COMPILER = [FAULTLINE_CC, "--abi", "vms", "-mno-vms-return-codes"]
UNBUILT = {
    **UNBUILT_ANYWHERE,
    "pr28982b": "GCC cannot pass more than 32 KB of arguments by value on this target",
    "pr47237": "GCC has no __builtin_apply on this target",
}
FAILING = {
    "pr84521": "__builtin_setjmp stores quadwords, and the program gives it five short pointers",
    **because("it expects calls of a built-in function to be optimised away, but defines that "
              "function with short pointers, which makes it an ordinary one",
              "fprintf-chk-1 printf-chk-1 vfprintf-chk-1 vprintf-chk-1"),
}

if __name__ == "__main__":
    finish("vms torture", *build_and_run(COMPILER, BUILD / "tests/vms-torture", UNBUILT, FAILING))
