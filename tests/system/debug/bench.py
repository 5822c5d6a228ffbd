"""What the debugger costs, each figure beside the same run without it.

Usage: bench.py PEER, where PEER is a faultline built without the debugger's hooks.
"""

import mmap
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

from bench import booted
from bench.measure import seconds_of
from support.common import BUILD, FAULTLINE, FAULTLINE_CC, ROOT
from system.debug.remote import Remote, address_of
from system.ia64.toolchain import assemble
from system.linux.build import kernel

HERE = Path(__file__).parent
ROUNDS = int(os.environ.get("ROUNDS", 7))
SERVICES = BUILD / "tests/debug-services"
# It is weighed against every fault, and matches none.
CATCH = "monitor catch fault foe kernel"


def start(command):
    pinned = ["taskset", "-c", str(max(os.sched_getaffinity(0))), *command]
    return subprocess.Popen(pinned, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL,
                            stderr=subprocess.PIPE, text=True)


def attach(emulator):
    """A gdb that has armed the catch, and goes on when its input is closed."""
    port = int(emulator.stderr.readline().rpartition(":")[2])
    script = ["set architecture alpha", f"target remote 127.0.0.1:{port}", CATCH, "shell cat",
              "continue"]
    gdb = subprocess.Popen(["gdb-multiarch", "-nx", "-batch", *(f"-ex={line}" for line in script)],
                           stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                           text=True)
    if not any(line.startswith("Catch 1") for line in gdb.stdout):
        sys.exit(f"{emulator.args}: gdb did not set the catch")
    return gdb


def processor_seconds_of(emulator):
    """With its snapshots."""
    with emulator.stderr:
        complaint = emulator.stderr.read()
    _, emulator.returncode, usage = os.wait4(emulator.pid, 0)
    if emulator.returncode or complaint:
        sys.exit(f"{emulator.args}: {complaint}")
    return usage.ru_utime + usage.ru_stime


def warm_memory(megabytes):
    """A virtual machine is slow to supply memory that it has not used lately, and would charge
    that to whichever process came last."""
    with mmap.mmap(-1, megabytes << 20, flags=mmap.MAP_PRIVATE) as memory:
        memory.madvise(mmap.MADV_HUGEPAGE)
        for offset in range(0, len(memory), mmap.PAGESIZE):
            memory[offset] = 1


def side_by_side(commands):
    """They start together and share one processor, so that whatever else slows the host slows them
    alike. gdb's own time is left out: it only waits while the guest runs."""
    warm_memory(900 * len(commands))
    waiting = [start(command) if "--gdb" in command else None for command in commands]
    debuggers = [attach(emulator) for emulator in waiting if emulator]
    for gdb in debuggers:
        gdb.stdin.close()
    emulators = [emulator or start(command) for emulator, command in zip(waiting, commands)]
    for gdb in debuggers:
        with gdb:
            if "exited normally" not in gdb.stdout.read():
                sys.exit("the guest did not run to its end under gdb")
    return [processor_seconds_of(emulator) for emulator in emulators]


def compare(title, command, *words):
    """Medians of the ratios within a round. A second plain run shows what is only noise."""
    ways = [[FAULTLINE, command], [FAULTLINE, command], [sys.argv[1], command],
            [FAULTLINE, command, "--gdb", "0"], [FAULTLINE, command, "--check-tlb"]]
    rounds = []
    for turn in range(ROUNDS):
        first = turn % len(ways)
        seconds = side_by_side([[*way, *words] for way in ways[first:] + ways[:first]])
        plain, twin, bare, attached, checked = seconds[-first:] + seconds[:-first]
        rounds.append([plain, twin / plain, plain / bare, attached / plain, checked / plain])
    print("{:28}{:8.2f}{:8.2f}{:10.2f}{:12.2f}{:13.2f}".format(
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


def reverse(title, words, image, functions):
    """The first step back from each function, in fresh runs, and then nine more."""
    rounds = []
    for function in functions * ROUNDS:
        boot = seconds_of([FAULTLINE, *words])
        with Remote(*words) as remote:
            remote.ask(f"Z0,{address_of(image, function):x},4")
            remote.ask("c")
            first = step_back(remote)
            later = statistics.median(step_back(remote) for _ in range(9))
            rounds.append([boot, first / boot, later / boot, family_megabytes(remote.process.pid)])
    boot, first, later, megabytes = map(statistics.median, zip(*rounds))
    print(f"{title:28}{boot:8.2f}{first:8.3f}{max(row[1] for row in rounds):10.3f}{later:12.3f}"
          f"{megabytes:13.0f}", flush=True)


def reverse_boot(title, workloads, functions):
    words = booted.faultline_command(["1", *workloads], "--deterministic")[1:]
    reverse(title, words, kernel(), functions)


def reverse_programs(architecture, references):
    """Programs that keep rewriting a little memory, and much."""
    program = BUILD / f"tests/debug-rewrite-{architecture}"
    subprocess.run([FAULTLINE_CC, "--arch", architecture, "-O2", HERE / "guest/rewrite.c", "-o",
                    program], check=True)
    for kilobytes in 256, 32768:
        reverse(f"run, {architecture}, {kilobytes} KB",
                ["run", program, str(kilobytes), str(references)], program, ["finish"])


def reverse_others():
    reverse_programs("alpha", 300_000_000)
    if (BUILD / "sdk/ia64/gcc").exists():
        reverse_programs("ia64", 20_000_000)
    image = assemble(HERE / "guest/rewrite.s", BUILD / "tests/debug-rewrite-kernel")
    reverse("boot, ia64, 256 KB", ["boot", "--deterministic", "--kernel", image], image, ["finish"])


def main():
    booted.build()
    subprocess.run([FAULTLINE_CC, "-O2", "-w", ROOT / "tests/bench/services.c", "-o", SERVICES],
                   check=True)
    print(f"{'processor time, as ratios':28}{'seconds':>8}{'twin':>8}{'off/none':>10}"
          f"{'gdb, catch':>12}{'--check-tlb':>13}")
    for mode in "--real-time", "--deterministic":
        compare(f"pagebench {mode}", *booted.faultline_command(["1"], mode)[1:])
    compare("100,000 regions", "run", SERVICES, "regions", "100000")
    compare("100,000 demand-zero pages", "run", SERVICES, "pages", "100000")
    print(f"\n{'a step back, over a run':28}{'seconds':>8}{'first':>8}{'at worst':>10}"
          f"{'later':>12}{'MB':>13}")
    reverse_boot("boot to init", ["nothing"],
                 ["free_initmem", "run_init_process", "machine_power_off"])
    reverse_boot("boot and pagebench", [], ["machine_power_off"])
    reverse_others()


if __name__ == "__main__":
    main()
