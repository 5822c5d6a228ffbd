#!/usr/bin/env python3
"""Real programs from Debian's source packages, on Faultline, on QEMU and natively, in turn.

Under `boot` they run in one Linux beside qemu-system-alpha, and under `run` beside qemu-alpha.
Any result that differs from the native one is a failure.
"""

import argparse
import hashlib
import resource
import statistics
import subprocess
import time
from functools import partial
from pathlib import Path
from typing import NamedTuple

from bench import booted
from bench.measure import checked_rounds
from bench.real.workloads import chosen, initrd, prepare
from support.common import FAULTLINE


class Run(NamedTuple):
    seconds: float
    processor_seconds: float
    checksum: str


def children_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run_together(command, folder=None):
    """Each workload's seconds and checksum, from a command that runs them all."""
    return booted.measure(command, folder)[:2]


def run_workload(emulator, folder, workload):
    """Runs it in the folder that has its program and inputs."""
    program, *arguments = workload.words
    with open(folder / workload.input, "rb") as source, open(folder / "out", "wb") as out:
        start, spent = time.perf_counter(), children_seconds()
        subprocess.run([*emulator, f"./{program}", *arguments], stdin=source, stdout=out,
                       cwd=folder, env={"PATH": "/usr/bin"}, check=True)
        times = time.perf_counter() - start, children_seconds() - spent
    result = folder / workload.result
    checksum = hashlib.sha256(result.read_bytes()).hexdigest()
    result.unlink()
    return Run(*times, checksum)


def run_each(emulator, folder, workloads):
    """Each workload's seconds and checksum, with a command for each."""
    runs = {workload.name: run_workload(emulator, folder, workload) for workload in workloads}
    return ({name: run.seconds for name, run in runs.items()},
            {name: run.checksum for name, run in runs.items()})


def under_boot(workloads, builds):
    image = initrd(workloads)
    _, *words = booted.faultline_command([], "--memory", "1G", initrd=image)
    return {"native": partial(run_together, ["./init"], prepare("native", workloads)),
            "qemu": partial(run_together, booted.qemu_command([], image)),
            **{name: partial(run_together, [path, *words]) for name, path in builds.items()}}


def under_run(workloads, builds):
    folder = prepare("alpha", workloads)
    return {"native": partial(run_each, [], prepare("native", workloads), workloads),
            "qemu": partial(run_each, ["qemu-alpha"], folder, workloads),
            **{name: partial(run_each, [path, "run", "--dir", "."], folder, workloads)
               for name, path in builds.items()}}


def report(seconds, workloads):
    def speed_over(peer, names):
        """Faultline's speed over the peer's in each round: the geometric mean for `names`."""
        return [statistics.geometric_mean(theirs[name] / ours[name] for name in names)
                for theirs, ours in zip(seconds[peer], seconds["faultline"])]

    def ratios(names):
        spreads = (speed_over(peer, names) for peer in peers)
        return "".join(f"{statistics.median(spread):8.2f} ({min(spread):.2f}-{max(spread):.2f})"
                       for spread in spreads)

    peers = [name for name in seconds if name != "faultline"]
    names = [workload.name for workload in workloads]
    print(f"{'seconds':10}" + "".join(f"{runner:>10}" for runner in seconds) +
          "".join(f"{'speed over ' + peer:>20}" for peer in peers))
    for name in names:
        medians = (statistics.median(run[name] for run in runs) for runs in seconds.values())
        print(f"{name:10}" + "".join(f"{median:10.3f}" for median in medians) + ratios([name]))
    print("geometric mean".ljust(10 + 10 * len(seconds)) + ratios(names))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mode", choices=["boot", "run"])
    parser.add_argument("workloads", nargs="*")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--before", type=Path, help="another faultline to measure as well")
    options = parser.parse_args()
    workloads = chosen(options.workloads)
    builds = {"before": options.before.resolve()} if options.before else {}
    builds["faultline"] = FAULTLINE
    runners = (under_boot if options.mode == "boot" else under_run)(workloads, builds)
    print(f"Real programs under `faultline {options.mode}`:")
    report(checked_rounds(runners, options.rounds), workloads)


if __name__ == "__main__":
    main()
