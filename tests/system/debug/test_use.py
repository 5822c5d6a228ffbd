"""gdb as people use it: calls, signals, errno, other programs, and a real terminal."""

import re

import pexpect

from support.common import ROOT
from system.debug.case import ARCH, DebugCase
from system.debug.remote import gdb, in_order
from system.debug.terminal import Terminal
from system.ia64.toolchain import assemble

CRASH = """int twice(int n) { return 2 * n; }
long sum(long a, long b, long c, long d, long e, long f, long g, long h, long i, double j) {
    return a + b + c + d + e + f + g + h + i + (long)j + twice(0) + strlen(malloc(1 << 20)); }
int get(int *p, int plus) { return *p + plus; }
int forty = 40;
int main(void) {
    int kept = twice(3);
    return get(0, 2) + kept - 6;
}"""
HANDLER = """volatile int seen;
void note(int signal) { seen = signal; }
int main(void) {
    signal(SIGUSR1, note);
    seen += 0;
    return seen == SIGUSR1 ? 7 : 1;
}"""
OTHER = """int answer = 42;
int inner(int *p) { return *p; }
int main(int argc, char **argv) { return inner(argc > 1 ? 0 : &answer); }"""


class Calls(DebugCase):
    def test_a_call_at_a_crash_leaves_the_program_where_it_was(self):
        self.debug(self.build(CRASH),
                   ["continue", "print twice(4)", "print sum(1, 2, 3, 4, 5, 6, 7, 8, 9, 10.0)",
                    "backtrace", "up", "print kept", "monitor why", "continue"],
                   "null pointer", "received signal SIGSEGV", r"\$1 = 8", r"\$2 = 55",
                   r"#0 .*get \(p=0x0, plus=2\)", r"#1 .*main", r"\$3 = 6",
                   "get at program.c:4 tried to read 0000000000000000",
                   "ACCVIO.*\n.*\n  in get", "terminated with signal SIGSEGV")

    def test_a_call_at_an_abort(self):
        self.debug(self.build("int twice(int n) { return 2 * n; } int main(void) { abort(); }"),
                   ["continue", "print twice(4)", "continue"],
                   "received signal SIGABRT", r"\$1 = 8", "terminated with signal SIGABRT")

    def test_a_call_at_a_breakpoint_changes_no_result(self):
        self.debug(self.build(CRASH.replace("get(0", "get(&forty")),
                   ["break get", "continue", "print twice(plus)", "continue"],
                   r"\$1 = 4", "exited with code 052")

    def test_a_crash_can_be_mended(self):
        self.debug(self.build(CRASH), ["continue", "return 42", "signal 0"], "exited with code 052")


class Signals(DebugCase):
    def test_a_signal_runs_its_handler(self):
        self.debug(self.build(HANDLER), ["break 5", "continue", "delete", "signal SIGUSR1"],
                   "exited with code 07")

    def test_a_signal_with_no_handler_ends_the_program(self):
        transcript = self.debug(self.build(HANDLER), ["break 5", "continue", "signal SIGUSR2"],
                                "terminated with signal SIGUSR2")
        self.assertNotIn("received", transcript)

    def test_the_past_takes_no_signal(self):
        self.debug(self.build(HANDLER),
                   ["break 6", "continue", "reverse-stepi", "signal SIGUSR1", "delete", "continue"],
                   "The past cannot be changed", "exited with code 01")


class Errno(DebugCase):
    TEXT = """void here(void) {}
        void *work(void *unused) { close(-1); here(); return 0; }
        int main(void) {
            pthread_t thread;
            errno = 77;
            here();
            pthread_create(&thread, 0, work, 0);
            pthread_join(thread, 0);
            return errno;
        }"""
    SCRIPT = ["break here", "continue", "print errno", "continue", "print errno", "thread 1",
              "print errno"]
    VALUES = r"\$1 = 77", r"\$2 = 9", r"\$3 = 77"

    def test_each_thread_has_its_own(self):
        self.debug(self.build(self.TEXT), ["macro undef errno", *self.SCRIPT], *self.VALUES)

    def test_a_dynamic_program_without_the_sdk_has_it_too(self):
        self.only_on_alpha("Itanium programs always have the SDK")
        self.debug(self.build_dynamic(self.TEXT), self.SCRIPT, *self.VALUES)


class History(DebugCase):
    def test_its_loss_has_a_reason(self):
        self.debug(self.build(CRASH),
                   ["break get", "continue", "set var forty = 1", "reverse-continue",
                    "monitor history"],
                   "forgotten, because gdb changed", "No more reverse-execution history",
                   "forgotten, because gdb changed")

    def test_a_long_run_is_retraced_from_its_latest_snapshot_or_mark(self):
        if ARCH == "ia64":
            kernel = assemble(ROOT / "tests/system/debug/guest/rewrite.s", self.folder / "kernel")
            last = "*(long *)0x1bfff8"
            transcript = gdb("boot", ["--deterministic", "--kernel", kernel],
                             ["break *finish", "continue", "reverse-stepi", f"watch {last}",
                              "reverse-continue", "reverse-continue", "delete", "continue"])
            in_order(self, transcript, "New value = 299", "New value = 298", "exited normally")
        turns = 3_000_000
        program = self.build(f"""volatile long count; void finish(void) {{}}
            int main(void) {{ while (count < {turns}) count++; finish(); return 0; }}""")
        self.debug(program, ["break finish", "continue", "monitor history", "watch count",
                             "reverse-continue"],
                   "History runs from 0 ", f"New value = {turns - 1}")

    def test_it_begins_with_no_excuse(self):
        transcript = self.debug(self.build(CRASH), ["continue", "reverse-continue"], "No more")
        self.assertNotIn("forgotten", transcript)


class OtherPrograms(DebugCase):
    def check(self, body, script, *patterns):
        self.build(OTHER, name="other")
        program = self.build(f"int twice(int n) {{ return 2 * n; }}\nint main(void) {{ {body} }}")
        return self.debug(program, ["set breakpoint pending on", *script], *patterns,
                          options=("--dir", self.folder))

    def test_a_childs_crash_is_a_stop(self):
        self.check("int status; if (fork() == 0) return *(volatile int *)0;"
                   "wait(&status); return WTERMSIG(status);",
                   ["continue", "backtrace", "reverse-stepi", "continue", "print twice(4)",
                    "continue"],
                   "Thread 2 received signal SIGSEGV", "main .*program.c:2",
                   "Thread 2 received signal SIGSEGV", r"\$1 = 8", "exited with code 013")

    def test_exec_brings_the_new_programs_symbols(self):
        self.check('execv("other", (char *[]){"other", 0});',
                   ["break inner", "continue", "print *p", "continue"],
                   "executing new program: .*other", "Breakpoint 1, inner", r"\$1 = 42",
                   "exited with code 052")

    def test_a_child_that_crashes_in_another_program_is_shown_with_its_symbols(self):
        self.check('if (fork() == 0) execv("other", (char *[]){"other", "crash", 0});'
                   "wait(0); return twice(2);",
                   ["continue", "backtrace", "break twice", "continue", "continue"],
                   "executing new program: .*other", "received signal SIGSEGV",
                   r"inner \(p=0x0\) at .*other.c:2", "executing new program: .*program",
                   r"Breakpoint 1, twice \(n=2\)", "exited with code 04")

    def test_a_childs_program_is_followed_only_on_request(self):
        body = ('if (fork() == 0) execv("other", (char *[]){"other", 0});'
                "wait(0); return twice(2);")
        transcript = self.check(body, ["break twice", "break inner", "continue"],
                                r"Breakpoint 1, twice \(n=2\)")
        self.assertNotIn("new program", transcript)
        self.check(body, ["monitor follow on", "break inner", "continue"], "Breakpoint 1, inner")


class AtATerminal(DebugCase):
    def start(self, text, *options):
        self.build(text)
        terminal = Terminal("run", *options, "program", cwd=self.folder)
        self.addCleanup(terminal.close, force=True)
        return terminal

    def test_ctrl_c_stops_next_in_a_line_that_never_ends(self):
        terminal = self.start("volatile long turns;\nint main(void) {\nfor (;;) turns++;\n}")
        terminal.type("break main")
        terminal.type("continue", "Breakpoint 1, ")
        terminal.type("delete 1")
        for _ in range(3):
            terminal.type("next")
            self.assertEqual(terminal.expect([r"\(gdb\)", pexpect.TIMEOUT], timeout=0.3), 1)
            terminal.sendintr()
            terminal.expect("SIGINT|Quit")
        terminal.type("print turns > 0", r"= 1")

    def test_a_program_reads_what_is_typed(self):
        terminal = self.start("""int main(void) { char line[9]; puts("ready");
                                 return atoi(fgets(line, 9, stdin)); }""")
        terminal.type("continue", "ready")
        terminal.send("5\r")
        terminal.expect("exited with code 05")

    def test_a_report_leaves_the_tui_whole(self):
        terminal = self.start(CRASH)
        terminal.type("continue", "SIGSEGV")
        terminal.type("layout src")
        terminal.wait_to_see("int forty")
        terminal.send("winheight src 12\rcontinue\r")
        terminal.wait_to_see("terminated with signal")
        rows = terminal.screen.display
        self.assertTrue(any(row.startswith("The page at") for row in rows), "\n".join(rows))
        self.assertTrue(any(re.match("  called from main", row) for row in rows), "\n".join(rows))
        self.assertFalse(any("walk" in row or "level" in row for row in rows[:12]), "\n".join(rows))

    def test_the_report_of_a_killed_program_waits_until_gdb_has_gone(self):
        terminal = self.start(CRASH)
        terminal.type("set confirm off")
        terminal.type("continue", "SIGSEGV")
        terminal.type("kill", "killed")
        terminal.type("print 6 * 7", "= 42")
        self.assertFalse(any("The walk" in row for row in terminal.screen.display))
        terminal.type("quit", "The walk")
