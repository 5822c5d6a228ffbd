"""Timing two things in turn, so that both see the same machine."""

import statistics
import subprocess
import time


def seconds_of(command):
    start = time.perf_counter()
    subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def peak_megabytes(command):
    report = subprocess.run(["time", "-f", "%M", *command], stdin=subprocess.DEVNULL,
                            capture_output=True, text=True, check=True).stderr
    return int(report.split()[-1]) / 1024


def medians(measure, subjects, rounds):
    samples = [[measure(subject) for subject in subjects] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*samples)]


def checked_rounds(runners, rounds):
    """For each runner, its figures from each round. A runner gives figures and then checksums,
    which must be those of the first runner in the same round."""
    figures = {name: [] for name in runners}
    for turn in range(rounds):
        first, *others = runners.items()
        expected = None
        # Whichever follows the first is slowed by it, so the others take turns.
        for name, runner in [first, *(others[::-1] if turn % 2 else others)]:
            measured, checksums, *_ = runner()
            expected = expected or checksums
            if checksums != expected:
                raise SystemExit(f"{name} computed {checksums}, and {first[0]} {expected}")
            figures[name].append(measured)
    return figures
