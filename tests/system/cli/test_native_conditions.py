"""Conditions in native images, by procedure descriptor, as the OpenVMS Calling Standard has it."""

import subprocess

from support import native_image as native
from support.common import FAULTLINE
from support.native_image import LIBRTL, SERVICES, call, data, link, load, procedure
from system.debug.remote import gdb, in_order
from test_native import DCLAST, GET_VM, SUCCEED, NativeCase, expect, say

SIGNAL, STOP, SIG_TO_RET = (LIBRTL, 0x410), (LIBRTL, 0x420), (LIBRTL, 0x430)
UNWIND = (SERVICES, 0x540)
ACCVIO, RESIGNAL, UNWINDING = 12, 0x918, 0x920
FAULT = "ldq $0, 8($31)"
SP_BASED = native.STACK_FRAME


def expect_at(register, offset, value, size="l"):
    return f"ld{size} $4, {offset}(${register}); {expect(4, value)}"


def if_unwinding(*lines):
    return "\n".join([f"ldl $1, 4($16); lda $1, -{UNWINDING}($1); bne $1, 5f", *lines,
                      "br 4f; 5:"])


class Conditions(NativeCase):
    def test_a_handler_gets_the_real_arrays(self):
        self.assert_prints(link(
            data("frame", ".quad 0"),
            procedure("handler", expect_at(16, 0, 4), expect_at(16, 4, 0x8001),
                      expect_at(16, 8, 77), expect_at(16, 12, "after"), expect_at(17, 0, 44),
                      load(3, "frame"), "ldq $3, 0($3)", expect_at(17, 8, "$3", "q"),
                      expect_at(17, 16, 1), "ldq $3, 24($17)", expect_at(3, 0, 555, "q"),
                      expect_at(17, 40, "$16", "q"), "ldq $3, 352($17)", expect_at(3, 16, 77, "q"),
                      "lda $3, 31; stq $3, 48($17)", SUCCEED),
            procedure("inner", call(SIGNAL, 0x8001, 77), "after:", expect(0, 31), say("went on")),
            procedure("main", load(3, "frame"), "stq $29, 0($3)", call("inner"), SUCCEED,
                      handler="handler", handler_data=555)), ["went on"])

    def test_depth_counts_each_kind_of_frame_but_not_frameless_code(self):
        for kind, depth in (native.NO_FRAME, 2), (native.REGISTER_FRAME, 3), (SP_BASED, 3):
            with self.subTest(kind):
                self.assert_prints(link(
                    procedure("handler", expect_at(16, 4, ACCVIO), expect_at(17, 16, depth),
                              "ldl $3, 16($16); addl $3, 4, $3; stl $3, 16($16)", SUCCEED),
                    procedure("second", call("leaf"), kind=SP_BASED),
                    procedure("leaf", FAULT, kind=kind), procedure("first", call("second")),
                    procedure("main", call("first"), say("skipped"), handler="handler")),
                    ["skipped"])

    def test_an_unwind_tells_each_handler_once_and_restores_registers(self):
        self.assert_prints(link(
            procedure("passing", if_unwinding(say("inner told")), say("inner asked"),
                      f"4: lda $0, {RESIGNAL}"),
            procedure("catching", if_unwinding(say("outer told")), "lda $1, 99; stq $1, 48($17)",
                      call(UNWIND, 0, 0), expect(0, 1), "4:"),
            procedure("leaf", FAULT, kind=native.REGISTER_FRAME),
            procedure("inner", "clr $3; fclr $f2", call("leaf"), handler="passing", kind=SP_BASED),
            procedure("outer", "lda $3, 1", call("inner"), say("not here"), handler="catching"),
            procedure("main", "lda $3, 1234; stq $3, 64($30); ldt $f2, 64($30)", call("outer"),
                      expect(0, 99), expect(3, 1234), "stt $f2, 72($30)",
                      expect_at(30, 72, 1234, "q"), expect(29, "$30"), SUCCEED)),
            ["inner asked", "inner told", "outer told"])

    def test_an_unwind_passes_through_the_library_and_an_ast(self):
        for failing, status in [(call(GET_VM, 8, "local"), ACCVIO), (call(STOP, 44), 44),
                                (call(DCLAST, "ast", 0, 0), ACCVIO)]:
            self.assert_prints(link(
                procedure("handler", call(SIG_TO_RET, "$16", "$17")),
                procedure("ast", FAULT, kind=native.NO_FRAME),
                procedure("trying", failing, say("not here"), handler="handler"),
                procedure("main", *(f"lda ${n}, {n}" for n in range(5, 16)), call("trying"),
                          expect(0, status), *(expect(n, n) for n in range(5, 16)), SUCCEED)), [])

    def test_a_signal_during_an_unwind_starts_another_which_tells_nobody_twice(self):
        self.assert_prints(link(
            procedure("signalling", if_unwinding(say("told"), call(STOP, 44)), say("asked"),
                      call(UNWIND, 0, 0), "4:"),
            procedure("returning", call(SIG_TO_RET, "$16", "$17")),
            procedure("inner", FAULT, handler="signalling"),
            procedure("outer", call("inner"), say("not here"), handler="returning"),
            procedure("main", call("outer"), expect(0, 44), SUCCEED)), ["asked", "told"])

    def test_only_a_reinvokable_handler_sees_a_signal_from_within_itself(self):
        for flag, lines in (0, ["outer"]), (native.REINVOKABLE, ["again"]):
            self.assert_prints(link(
                procedure("outer", say("outer"), SUCCEED),
                procedure("inner", "ldl $1, 4($16); blbs $1, 3f", call(SIGNAL, 0x8009), "br 4f; 3:",
                          say("again"), f"4: {SUCCEED}"),
                procedure("signalling", call(SIGNAL, 0x8008), handler="inner",
                          kind=SP_BASED | flag),
                procedure("main", call("signalling"), SUCCEED, handler="outer")), lines)

    def test_a_frame_that_leads_nowhere_ends_the_search(self):
        for damage in "clr $29", "lda $29, 8($29)", "stq $29, 32($29)":
            self.assert_status(self.run_image(link(procedure("main", damage, FAULT))), 139)


class Reports(NativeCase):
    def crash(self, kind, **options):
        return link(procedure("leaf", "line_5:", "nop", "line_6:", FAULT, "line_7:", kind=kind),
                    procedure("middle", "line_12:", call("leaf"), "line_13:", kind=SP_BASED),
                    procedure("main", "line_20:", call("middle"), "line_21:"), **options)

    def test_a_traceback_has_routines_and_lines(self):
        for kind in native.NO_FRAME, native.REGISTER_FRAME, SP_BASED:
            result = self.run_image(self.crash(kind, source_file="DKA0:[WORK]SAMPLE.C;3"))
            self.assert_status(result, 139)
            self.assertIn("  in leaf at SAMPLE.C:6\n  called from middle at SAMPLE.C:12\n"
                          "  called from main at SAMPLE.C:20\n", result.stderr)

    def test_without_a_source_file_lines_are_the_listings(self):
        self.assertIn("  in leaf at SAMPLE:6\n", self.run_image(self.crash(SP_BASED)).stderr)

    def test_a_stop_is_reported_at_its_call(self):
        result = self.run_image(link(procedure("main", "line_8:", call(STOP, 44), "line_9:")))
        self.assert_status(result, 134)
        self.assertIn("%SYSTEM-F-ABORT", result.stderr)
        self.assertIn("main at SAMPLE:8\n", result.stderr)

    def test_dwarf_has_addresses_where_it_wants_offsets(self):
        source = "static long twice(long x) { return x + x; }\nlong (*keep)(long) = twice;\n"
        image = link(procedure("main", FAULT, kind=native.NO_FRAME), c_source=f"\n\n{source}")
        self.assertIn("  in twice at sample.c:3\n", self.run_image(image).stderr)
        self.assert_refused(self.run_image(image[:-1]), "cut short")
        self.assert_refused(self.run_image(image[:3000] + image[3002:]), "lost 2 of", "text-mode")

    def test_gdb_has_symbols_and_frames_and_runs_backwards(self):
        image = self.write("TEST.EXE", self.crash(native.REGISTER_FRAME, source_file="SAMPLE.C"))
        script = ["break SAMPLE.C:12", "continue", "continue", "backtrace", "monitor why",
                  "reverse-continue"]
        in_order(self, gdb("run", [image], script), r"Breakpoint 1, .*middle \(\) at SAMPLE.C:12",
                 "SIGSEGV", r"#0 .*leaf \(\) at SAMPLE.C:6", r"#1 .*middle \(\) at SAMPLE.C:12",
                 r"#2 .*main \(\) at SAMPLE.C:20", "leaf at SAMPLE.C:6 tried to read",
                 "Breakpoint 1, .*middle")

    def test_a_gdb_with_no_file_fetches_the_symbols(self):
        image = self.write("TEST.EXE", self.crash(SP_BASED))
        with subprocess.Popen([FAULTLINE, "run", "--gdb", "0", image], stdin=subprocess.DEVNULL,
                              stderr=subprocess.PIPE, text=True) as machine:
            port = machine.stderr.readline().rpartition(":")[2].strip()
            transcript = subprocess.run(
                ["gdb-multiarch", "-batch", "-ex", f"target remote 127.0.0.1:{port}",
                 "-ex", "continue", "-ex", "backtrace"], capture_output=True, text=True,
                timeout=120).stdout
            machine.kill()
        in_order(self, transcript, r"#0 .*leaf \(\) at SAMPLE:6", r"#2 .*main \(\) at SAMPLE:20")

    def test_gdb_follows_an_exec_into_a_native_image(self):
        self.write("TEST.EXE", self.crash(SP_BASED))
        program = self.guest('execl("TEST.EXE", "TEST.EXE", NULL);')
        in_order(self, gdb("run", ["--dir", ".", program], ["continue", "backtrace"],
                           cwd=self.folder), "SIGSEGV", r"#2 .*main \(\) at SAMPLE:20")

    def test_the_map_is_drawn(self):
        self.run_image(self.crash(SP_BASED), "--map", "map.svg")
        self.assertIn("<svg", (self.folder / "map.svg").read_text())


class Prologues(NativeCase):
    def test_a_call_can_be_unwound_from_any_instruction_of_its_prologue_or_epilogue(self):
        """GCC sets FP before it has saved everything, and moves the body's loads in between."""
        steps = ["lda $30, -128($30)", "stq $29, 32($30)", "stq $3, 24($30)", "clr $3",
                 "mov $30, $29", "stq $27, 0($30)", "clr $27", "stq $26, 8($30)", "clr $26",
                 "stq $2, 16($30)", "stt $f2, 40($30)", "lda $30, -16($29)", "br 1f; 1:",
                 "mov $29, $30; ldq $26, 8($30); ldq $3, 24($30)", "ldq $29, 32($30)"]
        for count in range(len(steps) + 1):
            early = procedure("early").replace(
                "early.code:", f"early.code: {';'.join(steps[:count])}; {FAULT};")
            with self.subTest(steps[:count][-1:]):
                self.assert_prints(link(
                    procedure("handler", expect_at(16, 4, ACCVIO),
                              expect_at(17, 16, 1), "lda $3, 16($17)", call(UNWIND, "$3", 0)),
                    procedure("main", "lda $3, 55", call("early"), expect(3, 55),
                              expect(29, "$30"), SUCCEED, handler="handler"), early), [])
