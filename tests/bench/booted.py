#!/usr/bin/env python3
"""Runs pagebench natively, and under one Linux kernel on Faultline and on QEMU, in turn.

Usage: booted.py [WORKLOAD...]. The host times each workload; any wrong checksum is a failure.
"""

import os
import random
import statistics
import subprocess
import sys
import threading
import time
from functools import partial

from bench.measure import checked_rounds
from support.common import ALPHA_CC, BUILD, FAULTLINE, ROOT
from system.linux.build import initramfs, kernel

WORK = BUILD / "tests/pagebench"
ROUNDS = 4
LIMIT_SECONDS = 600
# The others mostly time a kernel, and the host's is no limit for the guest's.
USER_MODE = {"sort", "float", "scatter"}


def build():
    WORK.mkdir(parents=True, exist_ok=True)
    flags = ["-O2", "-ffp-contract=off", ROOT / "tests/bench/pagebench.c", "-o"]
    subprocess.run(["gcc", "-static", *flags, WORK / "native"], check=True)
    subprocess.run([*ALPHA_CC, "-mcpu=ev67", *flags, WORK / "init"], check=True)
    (WORK / "initrd").write_bytes(initramfs({"init": WORK / "init"}))


def command_line(arguments):
    return " ".join(["console=ttyS0 quiet --", *arguments])


def faultline_command(arguments, *options, initrd=WORK / "initrd"):
    return [FAULTLINE, "boot", *options, "--kernel", kernel(), "--initrd", initrd,
            "--append", command_line(arguments)]


def qemu_command(arguments, initrd=WORK / "initrd"):
    return ["qemu-system-alpha", "-m", "1G", "-nographic", "-nodefaults", "-vga", "none",
            "-serial", "stdio", "-no-reboot", "-kernel", kernel(), "-initrd", initrd,
            "-append", command_line(arguments)]


def commands(arguments):
    return {
        "native": [WORK / "native", *arguments],
        "qemu": qemu_command(arguments),
        "faultline": faultline_command(arguments, "--memory", "1G"),
    }


def measure(command, folder=None):
    """Each workload's seconds and checksum, and the peak resident megabytes."""
    seconds, checksums, began = {}, {}, time.monotonic()
    process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                               text=True, errors="replace", cwd=folder)
    watchdog = threading.Timer(LIMIT_SECONDS, process.kill)
    watchdog.start()
    is_done = False
    for line in process.stdout:
        now = time.monotonic()
        match line.split():
            case ["READY"]:
                seconds["boot"] = now - began
            case ["BEGIN", _]:
                began = now
            case ["END", name, checksum]:
                seconds[name], checksums[name] = now - began, checksum
            case ["END", name]:
                seconds[name] = now - began
            case ["SUM", name, checksum]:
                checksums[name] = checksum
            case ["DONE"] | ["FAILED", *_] | ["Kernel", "panic", *_]:
                is_done = line.startswith("DONE")
                break
    watchdog.cancel()
    os.kill(process.pid, 9)
    usage = os.wait4(process.pid, 0)[2]
    if not is_done:
        sys.exit(f"{command[0]} did not finish")
    return seconds, checksums, usage.ru_maxrss / 1024


def report(seconds, megabytes):
    print(f"{'seconds':10}{'native':>9}{'qemu':>9}{'faultline':>11}{'x qemu':>9}{'of native':>11}")
    ratios = []
    for workload in seconds["qemu"][0]:
        native, qemu, ours = (statistics.median(run[workload] for run in seconds[name])
                              for name in ("native", "qemu", "faultline"))
        ratios.append(qemu / ours)
        share = f"{native / ours:.0%}" if workload in USER_MODE else ""
        print(f"{workload:10}{native:9.3f}{qemu:9.3f}{ours:11.3f}{ratios[-1]:9.2f}{share:>11}")
    print(f"speed over QEMU: geometric mean {statistics.geometric_mean(ratios):.2f}, "
          f"least {min(ratios):.2f}")
    print(f"peak resident {megabytes['faultline']:.0f} MB, QEMU {megabytes['qemu']:.0f} MB: "
          f"ratio {megabytes['faultline'] / megabytes['qemu']:.2f}")


def main():
    build()
    megabytes = {}

    def run(name, command):
        seconds, checksums, megabytes[name] = measure(command)
        return seconds, checksums

    runners = {name: partial(run, name, command) for name, command in
               commands([str(random.randrange(1, 1 << 31)), *sys.argv[1:]]).items()}
    report(checked_rounds(runners, ROUNDS), megabytes)


if __name__ == "__main__":
    main()
