#!/usr/bin/env python3
"""Real programs under `faultline run`: Itanium's translator beside its interpreter, and beside
Alpha's translator on the same source. Times are processor time, and any result that differs from
the native one is a failure."""

import argparse
import statistics

from bench.measure import checked_rounds
from bench.programs import run_workload
from bench.real.workloads import chosen, prepare
from support.common import FAULTLINE

RUN = [FAULTLINE, "run", "--dir", "."]


def runner(emulator, folder, workloads):
    def run():
        runs = {each.name: run_workload(emulator, folder, each) for each in workloads}
        return ({name: run.processor_seconds for name, run in runs.items()},
                {name: run.checksum for name, run in runs.items()})
    return run


def report(seconds, names):
    peers = [name for name in seconds if name not in ("native", "jit")]
    print(f"{'seconds':10}" + "".join(f"{each:>10}" for each in seconds) +
          "".join(f"{'speed over ' + peer:>20}" for peer in peers))
    medians = {each: {name: statistics.median(run[name] for run in runs) for name in names}
               for each, runs in seconds.items()}

    def ratios(some):
        means = (statistics.geometric_mean(medians[peer][name] / medians["jit"][name]
                                           for name in some) for peer in peers)
        return "".join(f"{mean:20.2f}" for mean in means)

    for name in names:
        print(f"{name:10}" + "".join(f"{each[name]:10.3f}" for each in medians.values()) +
              ratios([name]))
    print("geometric mean".ljust(10 + 10 * len(seconds)) + ratios(names))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="*")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--no-interpreter", action="store_true", help="it takes most of the time")
    options = parser.parse_args()
    workloads = chosen(options.workloads)
    folders = {host: prepare(host, workloads) for host in ("native", "alpha", "ia64")}
    native = runner([], folders["native"], workloads)
    seconds = checked_rounds({"native": native, "alpha": runner(RUN, folders["alpha"], workloads),
                              "jit": runner(RUN, folders["ia64"], workloads)}, options.rounds)
    if not options.no_interpreter:
        interpreter = runner([*RUN, "--engine", "interp"], folders["ia64"], workloads)
        seconds["interp"] = checked_rounds({"native": native, "interp": interpreter}, 1)["interp"]
    print("Real programs on Itanium's translator:")
    report(seconds, [workload.name for workload in workloads])


if __name__ == "__main__":
    main()
