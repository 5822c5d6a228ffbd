"""Measures SMP Linux on two processors, beside one and beside qemu-system-alpha -smp 2.

Usage: multiprocessor.py [ROUNDS]. The host times everything; any wrong checksum is a failure.
"""

import random
import statistics
import sys
from functools import partial

from bench import booted
from bench.measure import checked_rounds
from system.linux.build import drivers_kernel, initramfs
from system.linux.system import CONSOLE, faultline_command, program, qemu_command, user_space

MILLIONS_OF_STEPS = 600
SPREAD_INITRD = booted.WORK / "spread"


def machines(initrd, command_line, *names):
    system = drivers_kernel(), initrd, f"{CONSOLE} quiet {command_line}", "1G"
    ours, theirs = faultline_command(*system), qemu_command(*system)
    commands = {"one": ours, "two": [*ours, "--cpus=2"],
                "qemu one": theirs, "qemu two": [*theirs, "-smp", "2"]}
    return {name: commands[name] for name in names or commands}


def medians(commands, rounds):
    """For each machine, the median seconds of each workload."""
    runs = checked_rounds({name: partial(booted.measure, command)
                           for name, command in commands.items()}, rounds)
    return {name: {workload: statistics.median(run[workload] for run in times)
                   for workload in times[0]} for name, times in runs.items()}


def user_work(rounds):
    script = f"spread 2 {MILLIONS_OF_STEPS}\necho DONE\n"
    SPREAD_INITRD.write_bytes(initramfs(user_space(script, [program("spread")])))
    seconds = {name: times["spread"]
               for name, times in medians(machines(SPREAD_INITRD, ""), rounds).items()}
    for emulator, prefix in ("faultline", ""), ("qemu", "qemu "):
        one, two = seconds[prefix + "one"], seconds[prefix + "two"]
        print(f"two threads of user work on {emulator}: {one:.3f} s on one processor, "
              f"{two:.3f} s on two: {one / two:.2f} times as fast", flush=True)


def pagebench(rounds):
    seed = random.randrange(1, 1 << 31)
    seconds = medians(machines(booted.WORK / "initrd", f"-- {seed}", "qemu two", "two"), rounds)
    print(f"{'seconds':10}{'qemu -smp 2':>13}{'--cpus 2':>10}{'x qemu':>9}")
    ratios = []
    for workload, theirs in seconds["qemu two"].items():
        ratios.append(theirs / seconds["two"][workload])
        print(f"{workload:10}{theirs:13.3f}{seconds['two'][workload]:10.3f}{ratios[-1]:9.2f}")
    print(f"speed over QEMU: geometric mean {statistics.geometric_mean(ratios):.2f}, "
          f"least {min(ratios):.2f}")


if __name__ == "__main__":
    booted.build()
    for part in user_work, pagebench:
        part(int(sys.argv[1]) if sys.argv[1:] else booted.ROUNDS)
