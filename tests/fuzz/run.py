#!/usr/bin/env python3
"""Runs fuzz targets. Each starts from its seeds and from the inputs that once broke it."""

import argparse
import math
import os
import re
import shutil
import subprocess
from pathlib import Path

import seeds
from support.common import BUILD, finish

FINDINGS = Path(__file__).with_name("findings")
# Itanium's machines take longer to set up.
SEEDED_RUNS, SEEDED_RUNS_ON_ITANIUM = 3000, 1000


def first_inputs(target):
    yield from getattr(seeds, target)()
    for finding in sorted(FINDINGS.glob(f"{target}-*.hex")):
        yield bytes.fromhex(re.sub("#.*", "", finding.read_text()))


def run_fuzzer(target, folder, arguments):
    """Gives its wait status and the processor time that it took."""
    with (folder / "log").open("w") as out:
        fuzzer = subprocess.Popen(
            [BUILD / "fuzz" / f"fuzz-{target}", "-timeout=120", "-close_fd_mask=3",
             "-rss_limit_mb=3072", "-print_final_stats=1", f"-artifact_prefix={folder}/",
             *arguments],
            stdin=subprocess.DEVNULL, stdout=out, stderr=out,
            env={"ASAN_OPTIONS": "quarantine_size_mb=32", **os.environ})
        _, fuzzer.returncode, usage = os.wait4(fuzzer.pid, 0)
    return fuzzer.returncode, usage.ru_utime + usage.ru_stime


def fuzz(target, seconds):
    """Says how it went, and returns a description of the finding if there is one."""
    folder = BUILD / "fuzz" / "work" / target
    corpus = folder / ("corpus" if seconds else "seeded")
    if not seconds:
        shutil.rmtree(corpus, ignore_errors=True)
    corpus.mkdir(parents=True, exist_ok=True)
    for index, data in enumerate(first_inputs(target)):
        (corpus / f"seed-{index}").write_bytes(data)
    runs, spent = 0, 0.0
    seeded_runs = SEEDED_RUNS_ON_ITANIUM if target.startswith("ia64") else SEEDED_RUNS
    # libFuzzer counts elapsed time, so on a busy machine it is started again for what is left.
    while runs == 0 or spent < (seconds or 0):
        length = ([f"-max_total_time={math.ceil(seconds - spent)}"] if seconds
                  else ["-seed=1", f"-runs={seeded_runs}"])
        status, processor_seconds = run_fuzzer(target, folder, [*length, corpus])
        text = (folder / "log").read_text(errors="replace")
        if status != 0:
            return f"{target}: see {folder / 'log'}\n{text[-3000:]}"
        tried, edges = re.search(r"#(\d+)\s+DONE\s+cov: (\d+)", text).groups()
        runs += int(tried)
        spent += processor_seconds
    print(f"{target}: {runs} inputs, {edges} edges, {spent:.0f} s of CPU", flush=True)
    return None


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int,
                        help="of processor time for each; without it, a short seeded pass")
    parser.add_argument("targets", nargs="+")
    options = parser.parse_args()
    failures = list(filter(None, (fuzz(target, options.seconds) for target in options.targets)))
    finish("fuzz", len(options.targets) - len(failures), failures)


if __name__ == "__main__":
    main()
