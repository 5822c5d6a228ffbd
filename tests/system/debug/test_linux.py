"""The debugger on a booted Linux."""

import gzip
import re
import subprocess
import sys
import time
import unittest
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

from bench import booted
from support.common import FAULTLINE, ROOT, finish
from system.debug.remote import Remote, address_of, gdb, in_order
from system.debug.systems import LINUX_CC, by_arch
from system.debug.terminal import Terminal
from system.linux.build import initramfs, kernel
from system.linux.system import make_ext2, only_on, user_space

RESULT = "each round gave 1280, and the parent still has 1"
# How a write to a page that is shared copy-on-write is refused, and where Linux takes that.
COPY_FAULT = by_arch("FOW", "ACV")
HANDLER = by_arch("do_page_fault", "ia64_do_page_fault")


class Linux(unittest.TestCase):
    def setUp(self):
        folder = TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.init = self.folder / "init"
        subprocess.run([*LINUX_CC, "-g", "-O1", ROOT / "tests/system/debug/guest/paging.c", "-o",
                        self.init], check=True)
        (self.folder / "initrd").write_bytes(initramfs({"init": self.init}))
        self.words = ["--kernel", kernel(), "--initrd", self.folder / "initrd",
                      "--append", "console=ttyS0 quiet"]

    def test_a_copy_on_write_fault_goes_into_do_page_fault_and_back(self):
        page = f"{address_of(self.init, 'inherited'):x}"
        script = [f"add-symbol-file {self.init}", f"monitor catch fault {COPY_FAULT} user {page}",
                  "continue", "monitor why", "monitor step-fault", f"tbreak {HANDLER}",
                  "continue", by_arch("p/x $a0", "p/x $r32"), "monitor step-fault",
                  f"monitor walk {page} write", "p inherited[0]", by_arch("stepi", "finish"),
                  "p inherited[0]"]
        back = [f"tbreak {HANDLER}", "reverse-continue", "reverse-continue", "p inherited[0]"]
        caught, in_handler = f"{COPY_FAULT} +user write", rf"breakpoint \d+, .*{HANDLER}"
        frame = by_arch(r"level 3 .* PFN=(\w+) V", r"level 3 .*: \w{4}(\w{9})\w{3}  P")
        for options in ["--real-time"], ["--deterministic"], ["--deterministic", "--engine=interp"]:
            with self.subTest(options):
                reverses = options[0] == "--deterministic"
                text = gdb("boot", [*options, *self.words],
                           [*script, *back * reverses, "monitor uncatch", "continue"])
                matches = in_order(
                    self, text, caught, "write_in_child", frame + by_arch(" FOW", ""),
                    by_arch(r"FOW \(bit 2\) is set", "allow no write"),
                    "handler's entry.* " + by_arch("entMM", "daccess_rights"), in_handler,
                    f"= 0x{page}", "the retry", frame, "no fault", "= 1\n",
                    "= 2\n", *[in_handler, caught, "= 1\n"] * reverses,
                    RESULT, "exited normally")
                self.assertNotEqual(matches[2][1], matches[8][1])
                self.assertEqual(text.count(RESULT), 1)

    def test_one_can_type_to_linux_and_still_interrupt_it(self):
        (self.folder / "initrd").write_bytes(initramfs(user_space("echo ready")))
        terminal = Terminal("boot", *self.words)
        self.addCleanup(terminal.close, force=True)
        terminal.type("continue", "ready")
        for word in "first", "second":
            terminal.send(f"echo {word}    turn\r")
            terminal.expect(f"{word} turn")
            terminal.send("\1c")
            terminal.expect(r"\^C")
            terminal.sendintr()
            terminal.expect("received signal SIGINT")
            terminal.type("signal SIGUSR1", "Only a program")
            terminal.type("continue", "Continuing")
        terminal.send("poweroff\r")
        terminal.expect("exited normally")

    def test_kernel_data_and_a_mapping_can_be_watched(self):
        page = f"{address_of(self.init, 'inherited'):x}"
        text = gdb("boot", ["--deterministic", *self.words],
                   [f"break *{address_of(self.init, 'main')}", "continue", "delete",
                    f"monitor catch pte {page}", "continue", "monitor uncatch", "monitor map",
                    "monitor regions", "watch *(long *)&total_forks", "continue",
                    "reverse-continue", "delete", "rwatch *(long *)&total_forks",
                    "reverse-continue"])
        *_, forward, backward, _ = in_order(
            self, text, "mapping of .* changes", "r-x user", "Only a program",
            r"Old value = (\d+)\nNew value = (\d+)", r"Old value = (\d+)\nNew value = (\d+)",
            r"read watchpoint.*\n\nValue = ")
        self.assertEqual(forward.groups(), backward.groups()[::-1])

    def test_a_replay_takes_the_console_and_the_disk_from_the_journal(self):
        image = make_ext2(self.folder / "disk", user_space(""))
        (self.folder / "typed").write_text("files /tmp 6\npoweroff\n")
        words = ["--deterministic", "--kernel", kernel(), "--disk", image,
                 "--append", "console=ttyS0 quiet root=/dev/vda rw init=/init"]
        with (self.folder / "typed").open() as typed, Remote("boot", *words, stdin=typed) as remote:
            points = [f"0,{address_of(kernel(), name):x},4"
                      for name in ("ext2_fsync", "machine_power_off")]
            states = []
            for point in points:
                remote.ask("Z" + point)
            for _ in range(7):
                remote.ask("s")
                self.assertRegex(remote.ask("c"), "^T05")
                states.append((remote.position(), remote.ask("g")))
            written = image.read_bytes()
            for state in reversed(states[:-1]):
                remote.ask("bc")
                self.assertEqual((remote.position(), remote.ask("g")), state)
            self.assertEqual(image.read_bytes(), written)
            remote.ask("D")
            status, output = remote.finish()
        self.assertEqual((status, output.count(b"files: synced")), (0, 1))

    def test_a_step_back_restores_registers_and_memory(self):
        """Each stop is soon after a mark, so the way back undoes writes and replays from there."""
        data = range(address_of(kernel(), "_sdata"), address_of(kernel(), "__bss_stop"), 1024)
        for engine in "jit", "interp":
            with Remote("boot", "--deterministic", "--engine", engine, *self.words) as remote:
                def state():
                    return (remote.position(), remote.ask("g"),
                            [remote.ask(f"m{address:x},400") for address in data])

                for name in "driver_init", "free_initmem", "do_wp_page", "machine_power_off":
                    point = f"0,{address_of(kernel(), name):x},4"
                    remote.ask("Z" + point)
                    self.assertRegex(remote.ask("c"), "^T05")
                    remote.ask("z" + point)
                    before = state()
                    remote.ask("s")
                    remote.ask("bs")
                    self.assertTrue(state() == before, f"{name} with {engine}")

    @only_on("alpha")  # test_purges.py has these for Itanium
    def test_pagebench_leaves_nothing_stale(self):
        booted.build()
        result = subprocess.run(booted.faultline_command(["1"], "--deterministic", "--check-tlb"),
                                stdin=subprocess.DEVNULL, capture_output=True, text=True)
        self.assertEqual((result.returncode, result.stderr), (0, ""))
        self.assertIn("DONE", result.stdout)

    @only_on("alpha")  # test_purges.py has these for Itanium
    def test_a_kernel_without_its_invalidates_is_caught(self):
        """Every `call_pal tbi` becomes a no-op."""
        tbi, no_op = bytes.fromhex("33000000"), bytes.fromhex("1f04ff47")
        listing = subprocess.check_output(["alpha-linux-gnu-objdump", "-dF", "-j", ".text",
                                           kernel()], text=True)
        start, offset = re.search(r"(?m)^(\w+) <.*File Offset: (\w+)\):$", listing).groups()
        contents = bytearray(kernel().read_bytes())
        for address in re.findall(r"(?m)^(\w+):\t33 00 00 00 ", listing):
            at = int(address, 16) - int(start, 16) + int(offset, 16)
            self.assertEqual(contents[at:at + 4], tbi)
            contents[at:at + 4] = no_op
        (self.folder / "broken").write_bytes(contents)
        text = gdb("boot", ["--deterministic", "--check-tlb", *self.words,
                            "--kernel", self.folder / "broken"], ["continue"])
        in_order(self, text, "Caught a stale TLB entry", r"changed at +PC=FFFFFC\w+ in \w+\+",
                 "no TBIS")

    @only_on("alpha")  # it writes Alpha instructions
    def test_the_real_time_clock_leaves_out_a_stop(self):
        rpcc_to_v0, cycles_per_second = "00c01f60", 750e6
        with Remote("boot", *self.words) as remote:
            def cycles_after_a_step():
                remote.ask("s")
                return int.from_bytes(bytes.fromhex(remote.ask("p0"))[:4], "little")

            pc = int.from_bytes(bytes.fromhex(remote.ask("p40")), "little")
            self.assertEqual(remote.ask(f"M{pc:x},8:{rpcc_to_v0 * 2}"), "OK")
            start = time.monotonic()
            first = cycles_after_a_step()
            running = time.monotonic() - start
            time.sleep(0.3)
            passed = (cycles_after_a_step() - first) % (1 << 32)
        self.assertTrue(0 < passed <= running * cycles_per_second, passed)

    def test_a_compressed_kernel_has_its_symbols(self):
        (self.folder / "vmlinuz").write_bytes(gzip.compress(kernel().read_bytes(), 1))
        in_order(self, gdb("boot", ["--kernel", self.folder / "vmlinuz"],
                           ["break start_kernel", "continue"]), "Breakpoint 1, .* start_kernel")

    def test_the_trace_and_the_picture(self):
        subprocess.run([FAULTLINE, "boot", "--trace-faults", self.folder / "trace", "--map",
                        self.folder / "map.svg", *self.words], stdin=subprocess.DEVNULL,
                       stdout=subprocess.DEVNULL, check=True)
        page = address_of(self.init, "inherited")
        self.assertIn(f'"kind":"{COPY_FAULT}","access":"write","mode":"user","va":"{page:#x}"',
                      (self.folder / "trace").read_text())
        self.assertIn("r-x user", ElementTree.parse(self.folder / "map.svg").getroot().itertext())


if __name__ == "__main__":
    outcome = unittest.main(exit=False, argv=sys.argv).result
    failures = [str(test) for test, _ in outcome.failures + outcome.errors]
    finish("debugger on Linux", outcome.testsRun - len(failures) - len(outcome.skipped), failures)
