"""What --check-heap costs on the real programs, beside what Valgrind's Memcheck costs natively.

The times are processor time. Any report, or any result that differs, is a failure.
"""

import argparse
import statistics
import sys

from bench.programs import run_workload
from bench.real.workloads import chosen, prepare
from support.common import FAULTLINE


def measure(tool, folder, workload):
    """Seconds, megabytes and the checksum of the result."""
    run = run_workload(["time", "-o", "usage", "-f", "%M", *tool], folder, workload)
    return run.processor_seconds, int((folder / "usage").read_text()) / 1024, run.checksum


def compare(plain, checked, folder, workload, rounds):
    """The plain run's seconds, and the checked one's time and memory as multiples of its."""
    samples = []
    for _ in range(rounds):
        before, after = (measure(tool, folder, workload) for tool in (plain, checked))
        if before[2] != after[2]:
            sys.exit(f"{workload.name}: the result differs under {checked}")
        samples.append((before[0], after[0] / max(before[0], 0.01), after[1] / before[1]))
    return [statistics.median(column) for column in zip(*samples)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="*")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    workloads = chosen(options.workloads)
    run = [FAULTLINE, "run", "--dir", "."]
    sides = [(run, [*run, "--check-heap"], prepare("alpha", workloads)),
             ([], ["valgrind", "-q", "--undef-value-errors=no"], prepare("native", workloads))]
    print(f"{'':10}{'--check-heap over run':>30}{'Valgrind over native':>30}")
    print(f"{'':10}" + f"{'plain s':>10}{'time':>10}{'memory':>10}" * 2)
    for workload in workloads:
        figures = [figure for side in sides for figure in compare(*side, workload, options.rounds)]
        print(f"{workload.name:10}" + "".join(f"{figure:10.2f}" for figure in figures), flush=True)


if __name__ == "__main__":
    main()
