"""Several processors, with bare kernels: in parallel, in turns, checked, debugged and saved."""

import json
import re
import signal
import subprocess
import time
from pathlib import Path

from kernels.several import osf_kernel, under_each_palcode
from kernels.support import ENGINES, bare_kernel
from system.debug.remote import Remote, address_of, gdb, in_order
from system.saved.support import SavedCase

SMALL = ["--memory", "32M"]


def counters(result):
    return {name: int(value) for name, value in re.findall(r"(?m)^(\S.*?) +(\d+)$", result.stderr)}


def instruction_counts(result):
    return [value for name, value in counters(result).items() if name.endswith("instructions")]


def scene(name, cpus=2):
    return [*SMALL, "--cpus", cpus, "--kernel", osf_kernel("shootdown"), "--append", name]


class MultiprocessorCase(SavedCase):
    def assert_passes(self, *words):
        result = self.boot(*SMALL, *words)
        self.assertEqual((result.returncode, result.stdout), (0, "passed\n"), result.stderr)
        return result


class InParallel(MultiprocessorCase):
    def test_processors_start_interrupt_each_other_halt_and_start_again(self):
        for boot in under_each_palcode("processors"):
            for cpus, engine in zip((4, 2), ENGINES):
                with self.subTest((boot[0], cpus)):
                    self.assert_passes("--cpus", cpus, *engine, *boot)

    def test_litmus_tests_show_no_forbidden_result(self):
        for boot in under_each_palcode("litmus"):
            for cpus, engine in zip((2, 4, 2), [*ENGINES, []]):
                with self.subTest((boot[0], cpus, engine)):
                    self.assert_passes("--cpus", cpus, *engine, *boot)

    def test_a_processor_sees_a_new_mapping_after_its_shootdown(self):
        for engine in ENGINES:
            self.assert_passes(*engine, *scene("sound"))

    def test_each_has_a_thread_and_a_signal_ends_them_though_the_output_is_full(self):
        process = self.start(*scene("chatter", 3))
        self.read_until(process.stdout.fileno(), b"chatter")
        names = {path.read_text() for path in Path(f"/proc/{process.pid}/task").glob("*/comm")}
        self.assertLessEqual({f"processor {number}\n" for number in range(3)}, names)
        time.sleep(0.5)
        process.terminate()
        self.assertEqual(process.wait(60), 128 + signal.SIGTERM)

    def test_a_saved_machine_goes_on_with_every_processor(self):
        words = [*SMALL, "--cpus", 3, "--kernel", osf_kernel("litmus"), "--engine=interp"]
        stopped = self.boot(*words, "--timeout=0.005", "--save=early")
        self.assert_status(stopped, 124)
        self.assertRegex(stopped.stderr, r"processor 2 is (halted )?at PC=")
        self.assert_passes("--restore=early", "--cpus=3")
        self.assert_refused(self.boot("--restore=early", "--cpus=2"), "saved with --cpus 3")


class InTurns(MultiprocessorCase):
    def test_a_seed_gives_one_run_on_every_engine_and_seeds_differ(self):
        for boot in *under_each_palcode("litmus"), *under_each_palcode("processors"):
            runs = set()
            for seed in 0, 7:
                counts = {tuple(instruction_counts(self.assert_passes(
                    "--cpus", 3, "--schedule", seed, "--stats", *engine, *boot)))
                    for engine in ENGINES}
                self.assertEqual(len(counts), 1, (boot, seed))
                runs |= counts
            self.assertEqual(len(runs), 2)

    def test_the_engines_agree_in_lockstep(self):
        if len(ENGINES) > 1:
            self.assert_passes("--engine=lockstep", "--translate-all", "--schedule=5",
                               *scene("sound"))

    def test_a_run_is_the_same_when_broken_by_saving(self):
        words = [*scene("race"), "--schedule", 2]
        self.assert_same_when_broken(self.to_the_end(*words), *words)

    def test_the_counters_of_the_processors_add_up(self):
        found = counters(self.assert_passes("--deterministic", "--stats", *scene("sound", 3)))
        for name in "instructions", "TLB page invalidates":
            self.assertEqual(found[name], sum(found[f"cpu{cpu} {name}"] for cpu in range(3)))
        self.assertEqual((found["cpu1 TLB page invalidates"], found["cpu2 instructions"]), (1, 0))

    def test_the_trace_names_the_processor_only_if_there_are_several(self):
        for cpus, expected in (1, {None}), (2, {0}):
            self.assert_passes("--cpus", cpus, "--trace-faults=trace", "--kernel",
                               bare_kernel("faults"))
            lines = (self.folder / "trace").read_text().splitlines()
            self.assertEqual({json.loads(line).get("cpu") for line in lines}, expected)

    def test_bad_options_are_refused(self):
        kernel = ["--kernel", osf_kernel("litmus")]
        for count in "0", "5", "two", "-1", "2x":
            self.assert_refused(self.boot("--cpus", count, *kernel), "--cpus", "1 to 4")
        for words in ["--real-time", "--schedule=1"], ["--schedule=1", "--real-time"]:
            self.assert_refused(self.boot("--cpus=2", *words, *kernel), "needs --deterministic")
        self.assert_refused(self.faultline("run", "--cpus=2", "program"), "not an option")
        self.assert_refused(self.boot("-smp", "2"), "--cpus N")


class Shootdowns(MultiprocessorCase):
    def test_a_missed_one_is_reported_with_both_processors_and_places(self):
        for name in "missed", "careless", "kernel-only":
            for options in [], *([*engine, "--schedule=4"] for engine in ENGINES):
                with self.subTest((name, options)):
                    report = self.assert_passes("--check-tlb", *options, *scene(name)).stderr
                    in_order(self, report, "stale TLB entry: a read of 0000000400000000",
                             r"changed at .* in move_page .*, on processor 0",
                             r"used at .* in use_page .*, on processor 1", "no shootdown followed")
                    self.assertEqual(report.count("stale TLB entry"), 1)

    def test_lawful_uses_of_an_old_entry_are_not(self):
        for name in "sound", "unwaited", "abandoned", "widened":
            for options in [], *([f"--schedule={seed}"] for seed in range(3)):
                with self.subTest((name, options)):
                    self.assertEqual(
                        self.assert_passes("--check-tlb", *options, *scene(name)).stderr, "")

    def test_schedules_find_a_race_and_the_seed_repeats(self):
        words = ["test", "--cpus=2", "--check-tlb", "--append=race", *SMALL,
                 osf_kernel("shootdown")]
        self.assert_status(self.faultline(*words), 0)
        hunt = self.faultline(*words, "--schedules=20")
        self.assert_status(hunt, 1)
        self.assertRegex(hunt.stdout, r"with --schedule \d+: a stale TLB entry was used")
        again = subprocess.run(re.search("To repeat: (.*)", hunt.stdout)[1], shell=True, text=True,
                               capture_output=True)
        self.assertIn("a stale TLB entry was used", again.stdout)


class Debugging(MultiprocessorCase):
    def test_gdb_has_a_thread_for_each_and_runs_backwards_across_them(self):
        script = ["break flush", "continue", "info threads", "monitor tlb", "thread 1",
                  "monitor walk 400000000", "monitor cpu 2", "monitor faults", "backtrace",
                  "break move_page", "reverse-continue",
                  "print reads", "continue", "print reads"]
        in_order(self, gdb("boot", ["--schedule=3", *scene("sound", 3)], script),
                 r"Thread 2 hit Breakpoint 1, flush", r"Thread 1 \(processor 0, ",
                 r"Thread 2 \(processor 1, running\) +flush", r"Thread 3 \(processor 2, halted\)",
                 "On processor 1:", "On processor 0:", "On processor 2:", r"main \(\)",
                 r"Thread 1 hit Breakpoint 2, move_page", r"= 1\n",
                 "Thread 2 hit Breakpoint 1, flush", r"= [23]\n")

    def test_gdb_stops_at_a_missed_shootdown(self):
        words = ["--deterministic", "--check-tlb", *scene("missed")]
        in_order(self, gdb("boot", words, ["continue"]),
                 "Caught a stale TLB entry", "on processor 0", "on processor 1")

    def test_each_step_back_shows_every_processor_as_it_was(self):
        def registers():
            return [stub.ask(f"Hg{thread}") + stub.ask("g") for thread in (1, 2)]

        stop = f"0,{address_of(osf_kernel('shootdown'), 'use_page'):x},4"
        with Remote("boot", "--schedule=6", *scene("race")) as stub:
            stub.ask("Z" + stop)
            self.assertIn("thread:2", stub.ask("c"))
            stub.ask("z" + stop)
            states, stepped = {}, set()
            for step in range(40):
                states[stub.position()] = registers()
                stub.ask(f"Hc{1 + step // 4 % 2}")
                stepped.add(stub.ask("s")[-2])
            self.assertEqual(stepped, {"1", "2"})
            compared = 0
            while compared < 6:
                stub.ask("bs")
                if stub.position() in states:
                    self.assertEqual(registers(), states[stub.position()])
                    compared += 1

    def test_registers_are_written_in_the_chosen_processor(self):
        with Remote("boot", "--deterministic", *scene("sound")) as stub:
            self.assertEqual([stub.ask(packet) for packet in (
                "Hg2", "P9=2a00000000000000", "p9", "Hg1", "p9", "Hg3")],
                ["OK", "OK", "2a00000000000000", "OK", "0" * 16, "E01"])
