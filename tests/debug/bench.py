"""What the debugger costs, each figure beside the same run without it.

Usage: bench.py PEER, where PEER is a faultline built without the debugger's hooks.
"""

import os
import resource
import statistics
import subprocess
import sys
import time
from pathlib import Path

from bench import booted
from common import BUILD, FAULTLINE, FAULTLINE_CC, ROOT
from debug.remote import Remote, address_of
from linux.build import kernel

ROUNDS = int(os.environ.get("ROUNDS", 5))
# A person takes longer than this to type a command.
PAUSE_SECONDS = 1
SERVICES = BUILD / "tests/debug-services"
# It is weighed against every fault, and matches none.
CATCH = "monitor catch fault foe kernel"


def seconds_of(command):
    start = time.perf_counter()
    result = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=True)
    if b"stale" in result.stderr or ("continue" in command and b"exited norm" not in result.stdout):
        sys.exit(f"{command}: {result.stderr.decode()}")
    return time.perf_counter() - start


def processor_seconds_of(command):
    """Of every process involved, gdb and the snapshots too."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    seconds_of(command)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def compare(title, command, *words):
    """Medians of the ratios within a round. A session that runs nothing is taken off gdb's time."""
    attach = [FAULTLINE, "debug", command, "--batch", "--ex", CATCH]
    ways = [[sys.argv[1], command], [FAULTLINE, command], [*attach, "--ex", "continue"], attach,
            [FAULTLINE, command, "--check-tlb"]]
    rounds = []
    for turn in range(ROUNDS):
        order = -1 if turn % 2 else 1
        bare, plain, attached, start_up, checked = [processor_seconds_of([*way, *words])
                                                    for way in ways[::order]][::order]
        rounds.append([plain, plain / bare, (attached - start_up) / plain, checked / plain])
    print("{:28}{:8.2f}{:10.2f}{:12.2f}{:13.2f}".format(
        title, *map(statistics.median, zip(*rounds))), flush=True)


def family_megabytes(pid):
    """The proportional set size of a process and its descendants."""
    try:
        folder = Path(f"/proc/{pid}")
        own = int((folder / "smaps_rollup").read_text().partition("Pss:")[2].split()[0])
        return own / 1024 + sum(map(family_megabytes,
                                    (folder / f"task/{pid}/children").read_text().split()))
    except (OSError, IndexError):
        return 0


def step_back(remote):
    start, position = time.perf_counter(), remote.position()
    remote.ask("bs")
    if remote.position() != position - 1:
        sys.exit("the step did not go back by one instruction")
    return time.perf_counter() - start


def reverse(title, workloads):
    words = booted.faultline_command(["1", *workloads], "--deterministic")[1:]
    boot = min(seconds_of([FAULTLINE, *words]) for _ in range(3))
    first = []
    for pause in 0, PAUSE_SECONDS:
        with Remote(*words) as remote:
            remote.ask(f"Z0,{address_of(kernel(), 'machine_power_off'):x},4")
            remote.ask("c")
            time.sleep(pause)
            first.append(step_back(remote))
            later = statistics.median(step_back(remote) for _ in range(9))
            megabytes = family_megabytes(remote.process.pid)
    print(f"{title:28}{boot:8.2f}{first[0] / boot:10.3f}{first[1] / boot:12.3f}"
          f"{later / boot:13.3f}{megabytes:8.0f}", flush=True)


def main():
    booted.build()
    subprocess.run([FAULTLINE_CC, "-O2", "-w", ROOT / "tests/bench/services.c", "-o", SERVICES],
                   check=True)
    print(f"{'processor time, as ratios':28}{'seconds':>8}{'off/none':>10}{'gdb, catch':>12}"
          f"{'--check-tlb':>13}")
    for mode in "--real-time", "--deterministic":
        compare(f"pagebench {mode}", *booted.faultline_command(["1"], mode)[1:])
    compare("100,000 regions", "run", SERVICES, "regions", "100000")
    compare("100,000 demand-zero pages", "run", SERVICES, "pages", "100000")
    print(f"\n{'a step back, over a boot':28}{'seconds':>8}{'at once':>10}{'after 1 s':>12}"
          f"{'later steps':>13}{'MB':>8}")
    reverse("boot to init", ["nothing"])
    reverse("boot and pagebench", [])


if __name__ == "__main__":
    main()
