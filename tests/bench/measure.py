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
