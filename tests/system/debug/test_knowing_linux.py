"""What the debugger knows of Linux itself: fatal faults, processes, areas and its gdb scripts."""

import re
import subprocess
import sys
import unittest
from pathlib import Path
from tempfile import TemporaryDirectory

from support.common import ROOT, finish
from system.debug.remote import gdb, in_order
from system.debug.systems import LINUX_CC, by_arch, debug_kernel
from system.linux.build import drivers_kernel, initramfs, kernel
from system.linux.system import only_on

FATAL = r"Catch 1: \w+ +user write of (\w+).*\nLinux does not resolve this fault.* SIGSEGV"
DAMAGED = "The rest cannot be read"


class KnowingLinux(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        folder = TemporaryDirectory()
        cls.addClassCleanup(folder.cleanup)
        cls.init, cls.initrd = Path(folder.name, "init"), Path(folder.name, "initrd")
        subprocess.run([*LINUX_CC, "-g", "-O1", ROOT / "tests/system/debug/guest/refused.c", "-o",
                        cls.init], check=True)
        cls.initrd.write_bytes(initramfs({"init": cls.init}))

    def debug(self, image, script, *patterns, options=("--deterministic",)):
        self.transcript = gdb("boot", [*options, "--memory=160M", "--kernel", image, "--initrd",
                                       self.initrd, "--no-reboot",
                                       "--append", "console=ttyS0 quiet panic=-1"],
                              [f"add-symbol-file {self.init}", *script])
        return in_order(self, self.transcript, *patterns)

    def test_only_fatal_faults_are_caught_and_each_is_shown_at_its_instruction(self):
        script = ["monitor catch fault fatal", "continue", "backtrace", "monitor why", "continue",
                  "reverse-continue", "continue", "continue"]
        at_line = by_arch(r"pages\[0\] = 2;", r"in touch \(\) at .*\n\d+\t")
        for image, *options in (kernel(),), (drivers_kernel(), "--cpus=2"):
            with self.subTest(options):
                self.debug(image, script, "Catch 1: fault fatal", FATAL, at_line, "#1 .* in main",
                           "tried to write", "monitor why back", FATAL, at_line, FATAL, at_line,
                           FATAL, "recovered", "exited normally",
                           options=["--deterministic", *options])
                self.assertEqual(len(re.findall(FATAL, self.transcript)), 4)

    def test_without_a_past_a_fatal_fault_is_shown_in_the_kernel(self):
        self.debug(kernel(), ["monitor catch fault fatal", "continue", "monitor why back",
                              "continue", "continue"],
                   FATAL, "needs the recorded past", "in force_sig_fault", "needs --deterministic",
                   FATAL, "recovered", options=[])

    def test_an_oops_is_a_fatal_fault(self):
        """The kernel is given a wild pointer to a file."""
        self.debug(debug_kernel(),
                   [by_arch("break *do_mmap+8", "break *vfs_write"), "continue", "delete",
                    by_arch("set $a0 = 64", "set $r32 = 0x40000"),
                    "monitor catch fault fatal kernel", "continue", "continue"],
                   r"Unable to handle kernel paging request at virtual address (\w+)\s+"
                   r"Catch 1: \w+ +kernel read of (?i:\1)", "answers with an oops", "file=0x40",
                   "Kernel panic")

    def test_why_goes_back_to_the_write_of_the_pte(self):
        self.debug(debug_kernel(),
                   ["monitor why back", "monitor catch fault fatal process 1", "continue",
                    "monitor why back 10000000000", "print/d $pc - (long)touch < 64",
                    "monitor why back", "x/i $pc", "backtrace", "print/d pages[0]", "stepi",
                    "print/d pages[0]", "continue"],
                   "no fault yet", FATAL, "No change to the mapping", "= 1\n",
                   r"from level 3: \w+ (PFN=\w+ V| P ).*\n  to   level 3: 0{16}",
                   "At the instruction that changes it", by_arch(r"\tstq\t", "xchg8"),
                   "sys_munmap", "= 1\n", FATAL)

    def test_a_catch_names_a_process(self):
        self.debug(debug_kernel(),
                   ["monitor catch fault write user process child", "continue",
                    "monitor processes", "monitor uncatch", "monitor catch fault fatal process 1",
                    "monitor catch", "continue", "monitor processes",
                    "monitor catch fault process"],
                   "Catch 1: fault write user process child", r"Catch 1: .* user write",
                   r"\n  +0 +0 +runnable +\w+ +swapper(/0)?\n  +1 +0 +\w+ +\w+ +init\n",
                   r"\n\* +\d+ +1 +runnable +\w+ +child\n", "Catch 2: fault fatal process 1",
                   "Catch 2: .* user write", r"\n\* +1 +0 +runnable +\w+ +init\n", "Usage")

    def test_areas_and_processes_agree_with_linux_and_its_scripts(self):
        scripts = debug_kernel().parent / "vmlinux-gdb.py"
        self.debug(debug_kernel(),
                   ["monitor areas", "monitor catch fault fatal process init", "continue",
                    "monitor areas", "monitor processes", f"source {scripts}", "lx-ps", "lx-dmesg",
                    "monitor uncatch", "continue"],
                   "no current process yet", r"The areas of process 1 \(init\)", "lx-dmesg",
                   r"\] Linux version 6", r"\] Run /init as init process", "recovered")

        def listed(pattern):
            return re.findall(pattern, self.transcript, re.MULTILINE)

        ours = listed(r"^  (\w{16})-(\w{16}) (....) +\S+ .B *(.*)$")
        linux = listed(r"^maps: (\w+)-(\w+) (....) \w+ \S+ \d+ *(.*?)\r?$")
        linux = [area for area in linux if area[-1] != "[vdso]"]  # the gate page is in no list
        self.assertGreater(len(linux), 140)
        self.assertEqual(*([(int(start, 16), int(end, 16), *rest) for start, end, *rest in areas]
                           for areas in (ours, linux)))
        ours = listed(r"^[ *] +(\d+) +\d+ +[a-z]+ +(\w{16})  (.*)$")
        linux = listed(r"^0x(\w{16}) +(\d+) +(\S.*)$")
        self.assertGreater(len(linux), 3)
        self.assertEqual([(task.lower(), number, name) for number, task, name in ours], linux)

    def test_damaged_lists_end(self):
        mm = "((struct task_struct *)((char *)init_task.tasks.next - (long)&((struct task_struct" \
             " *)0)->tasks))->mm"
        self.debug(debug_kernel(),
                   ["monitor catch fault fatal process 1", "continue", f"set $mm = {mm}",
                    "set $root = (long)$mm->mm_mt.ma_root",
                    "set ((struct maple_arange_64 *)($root & ~255))->slot[0] = $root",
                    "monitor areas", "set init_task.tasks.next->next = init_task.tasks.next",
                    "monitor processes", "set init_task.tasks.next = 8", "monitor processes"],
                   DAMAGED, "init\n" + DAMAGED, "swapper(/0)?\n" + DAMAGED, options=[])

    @only_on("alpha")  # the one kernel for Itanium has debug information
    def test_what_is_missing_is_named(self):
        self.debug(kernel(), ["monitor processes", "monitor areas", "monitor catch fault process 1",
                              "monitor catch"], *["CONFIG_DEBUG_INFO"] * 3, "no catches")
        in_order(self, gdb("run", [self.init], ["monitor areas", "monitor catch fault fatal"]),
                 "needs an Alpha Linux", "without a catch")


if __name__ == "__main__":
    outcome = unittest.main(exit=False, argv=sys.argv).result
    failures = [str(test) for test, _ in outcome.failures + outcome.errors]
    finish("what the debugger knows of Linux",
           outcome.testsRun - len(failures) - len(outcome.skipped), failures)
