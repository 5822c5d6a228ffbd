"""A test case for either architecture, whose programs are written as whole files."""

import subprocess

from support.common import ARCH
from system.cli.case import Case
from system.debug.remote import gdb, in_order

HEADERS = "".join(f"#include <{name}.h>\n" for name in (
    "errno", "pthread", "signal", "stdio", "stdlib", "string", "sys/mman", "sys/wait", "unistd"))


class DebugCase(Case):
    def build(self, text, *flags, name="program", ending="c"):
        """The text starts on line 1 of NAME.c."""
        source = self.write(f"{name}.{ending}", f"{HEADERS}#line 1\n{text}\n")
        return self.compile(source, f"--arch={ARCH}", *flags, name=name)

    def build_dynamic(self, text):
        """With Debian's compiler and none of the SDK."""
        source = self.write("program.c", f"{HEADERS}#line 1\n{text}\n")
        program = self.folder / "program"
        subprocess.run(["alpha-linux-gnu-gcc", "-g", "-w", source, "-o", program], check=True)
        return program

    def only_on_alpha(self, reason):
        if ARCH != "alpha":
            self.skipTest(reason)

    def crash(self, text, *patterns, flags=(), options=(), ending="c"):
        """Gives the report, which holds the patterns in order."""
        result = self.faultline("run", *options, self.build(text, *flags, ending=ending))
        self.assert_status(result, 139)
        in_order(self, result.stderr, *patterns)
        return result.stderr

    def debug(self, program, script, *patterns, options=()):
        transcript = gdb("run", [*options, program], script, cwd=self.folder)
        in_order(self, transcript, *patterns)
        return transcript

    def open_core(self, program, core, script, *patterns):
        transcript = subprocess.run(
            ["gdb-multiarch", "-nx", "-batch", "-iex", "set sysroot /usr/alpha-linux-gnu",
             *(f"-ex={line}" for line in script), program, core], cwd=self.folder, text=True,
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=60).stdout
        in_order(self, transcript, *patterns)
        return transcript
