"""Native OpenVMS images: activation, binding, the data model and damaged files.

The images are written from assembly. Vector offsets are those of real link maps, and layouts those
of the OpenVMS Calling Standard.
"""

import gzip
import re
import struct

from case import Case
from support import native_image as native
from support.native_image import LIBRTL, SERVICES, address, call, data, link, load, procedure, text

PUT_OUTPUT, GET_VM, CREATE_ZONE = (LIBRTL, 0x320), (LIBRTL, 0x4d0), (LIBRTL, 0xf60)
SPAWN, SHOW_VM = (LIBRTL, 0x460), (LIBRTL, 0x470)
EXIT, DCLEXH, DCLAST = (SERVICES, 0x2f0), (SERVICES, 0x250), (SERVICES, 0x240)
GETJPIW, CMEXEC, EXPREG = (SERVICES, 0x9a0), (SERVICES, 0x180), (SERVICES, 0x300)
SUCCEED = "lda $0, 1"


def say(words):
    label = "say_" + re.sub(r"\W", "_", words)
    return f"{text(label, words)}\n{call(PUT_OUTPUT, label)}"


def expect(register, value):
    """Stops at a breakpoint unless the register has that value."""
    return f"{load(1, value)}; cmpeq ${register}, $1, $1; bne $1, 6f; call_pal 0x80; 6:"


def hello(**options):
    return link(procedure("main", "line_3:", say("Hello"), "line_4:", SUCCEED), **options)


class NativeCase(Case):
    def run_image(self, image, *options, arguments=()):
        return self.faultline("run", *options, self.write("TEST.EXE", image).name, *arguments)

    def assert_prints(self, image, lines, *options, status=0, arguments=()):
        result = self.run_image(image, *options, arguments=arguments)
        self.assert_status(result, status)
        self.assertEqual(result.stdout.splitlines(), lines, result.stderr)
        return result


class Activation(NativeCase):
    def test_an_image_runs_on_each_engine_and_in_little_memory(self):
        for options in (["--engine", "interp"], ["--translate-all"], ["--engine", "lockstep"],
                        ["--working-set", "128K", "--memory", "1M"]):
            with self.subTest(options):
                self.assert_prints(hello(), ["Hello"], *options)
        self.assert_prints(gzip.compress(hello()), ["Hello"])

    def test_what_the_transfer_address_returns_is_the_exit_status(self):
        for value, status, message in [(1, 0, ""), (44, 1, "%SYSTEM-F-ABORT, abort\n"),
                                       (0x1000002c, 1, ""), (0x1035a00a + 6 * 8, 7, "")]:
            result = self.assert_prints(link(procedure("main", load(0, value))), [], status=status)
            self.assertEqual(result.stderr, message)

    def test_the_transfer_address_gets_the_six_standard_arguments(self):
        self.assert_prints(link(procedure(
            "main", expect(25, 6), "ldq $3, 0($16)", expect(3, "main"), "ldl $3, 52($18)",
            expect(3, 1), expect(20, 0x28), "lda $3, 20($19)", call(PUT_OUTPUT, "$3"))),
            ["TEST.EXE"])

    def test_dec_c_gets_its_arguments_as_longwords(self):
        self.assert_prints(link(procedure(
            "main", call(("DECC$SHR", 0x7b0), *[0] * 6, "local", "local+8", "local+16"),
            "ldl $3, 64($30)", expect(3, 3), "ldl $3, 72($30); ldl $4, 12($3)", expect(4, 0),
            data("word", ".short 3, 0x010e, 0, 0"), load(16, "word"),
            "ldl $4, 8($3); stl $4, 4($16)", call(PUT_OUTPUT, "word"),
            call(("DECC$SHR", 0x2000), 0), "call_pal 0x80")), ["two"], arguments=["one", "two"])

    def test_sections_are_paged_from_the_file_and_never_written_to_it(self):
        def run(*touches):
            image = link(data("table", ".fill 7 * 1024, 8, 5"), procedure(
                "main", load(3, "table"), *touches, "stq $31, 0($3)", SUCCEED))
            result = self.assert_prints(image, [], "--stats")
            self.assertEqual((self.folder / "TEST.EXE").read_bytes(), image)
            return int(re.search(r"pages read +(\d+)", result.stderr)[1])

        touches = [f"ldq $4, {8192 * page}($3); {expect(4, 5)}" for page in (1, 2, 3)]
        self.assertEqual(run(*touches) - run(), 3)

    def test_a_page_is_zero_beyond_its_section(self):
        self.assert_prints(link(procedure(
            "main", load(3, native.DATA), "ldq $4, 512($3)", expect(4, 0), load(3, native.ZEROS),
            "ldq $4, 8192($3); stq $3, 0($3)", expect(4, 0), SUCCEED)), [])

    def test_code_and_fixed_up_linkage_cannot_be_written(self):
        for label in "main", "main.code":
            result = self.run_image(link(procedure("main", load(3, label), "stq $31, 0($3)")))
            self.assert_status(result, 139)
            self.assertIn("reason mask=04", result.stderr)

    def test_each_kind_of_fixup_leads_to_the_routine(self):
        cells = [native.imported(kind, *PUT_OUTPUT) for kind in (
            native.LINKAGE_PAIR, native.QUADWORD, native.CODE_ADDRESS, native.LONGWORD)]
        self.assert_prints(link(data("cells", ";".join(cells) + "; .long 77"), procedure(
            "main", load(3, "cells"), "ldq $4, 0($3); ldq $5, 8($3)", "ldq $6, 16($3)",
            expect(6, "$5"), "ldq $6, 24($3)", expect(6, "$4"), "ldl $6, 32($3)", expect(6, "$5"),
            "ldl $6, 36($3)", expect(6, 77), "ldq $6, 8($5)", expect(6, "$4"), SUCCEED)), [])

    def test_a_missing_routine_fails_only_when_it_is_used(self):
        unknown = call((LIBRTL, 0x7ff0))
        self.assert_prints(link(procedure("main", SUCCEED), procedure("other", unknown)), [])
        variable = native.constant(native.imported(native.QUADWORD, "DECC$SHR", 0x4f10))
        for use, phrase in [
            (unknown, "called offset 0x7FF0 in LIBRTL"),
            (call(("DECC$SHR", 0x8740)), "called DECC$POPEN at offset 0x8740 in DECC$SHR"),
            (call(("SMGSHR", 0x20)), "offset 0x20 in SMGSHR, a shareable image that is neither"),
            (f"{variable}; ldq $3, 7b - own($2); ldq $3, -8($3)", "used DECC$$GA___CTYPET at"),
        ]:
            image = link(procedure("main", say("before"), "line_9:", use, "line_10:"))
            result = self.assert_prints(image, ["before"], status=134)
            self.assertIn(phrase, result.stderr.splitlines()[0])
            self.assertIn("in main at SAMPLE:9", result.stderr)


class Shareables(NativeCase):
    def setUp(self):
        super().setUp()
        self.write("MYSHR.EXE", link(
            procedure("first", "line_1:", "ldq $0, 0($31)"), data("COUNT", ".quad 41"),
            procedure("second", say("shared"), load(3, "COUNT"), "ldq $0, 0($3); addq $0, 1, $0"),
            vector=["first", "second", "COUNT"], ident=0x01000005))

    def test_a_shareable_image_is_moved_and_bound(self):
        count = native.constant(native.imported(native.QUADWORD, "MYSHR", 32))
        self.assert_prints(link(procedure(
            "main", call(("MYSHR", 16)), expect(0, 42), count, "ldq $3, 7b - own($2)",
            "ldq $3, 0($3)", expect(3, 41), SUCCEED)), ["shared"], "--dir", ".")

    def test_a_traceback_names_its_routines(self):
        image = link(procedure("main", "line_7:", call(("MYSHR", 0))))
        self.assertIn("  in first at SAMPLE:1\n  called from main at SAMPLE:7\n",
                      self.run_image(image, "--dir", ".").stderr)

    def test_it_is_found_only_where_the_program_may_look(self):
        result = self.run_image(link(procedure("main", call(("MYSHR", 16)))))
        self.assert_status(result, 134)
        self.assertIn("--dir", result.stderr)
        self.assert_refused(self.run_image(link(procedure("main", call(("../MYSHR", 16))))),
                            "impossible name")

    def test_its_ident_must_match(self):
        always, equal, not_older = range(3)
        for rule, ident, fits in [(always, 9 << 24, True), (equal, 0x01000005, True),
                                  (equal, 0x01000004, False), (not_older, 0x01000004, True),
                                  (not_older, 0x01000006, False), (not_older, 5, False)]:
            image = link(procedure("main", call(("MYSHR", 16)), SUCCEED), wants=(rule, ident))
            if fits:
                self.assert_prints(image, ["shared"], "--dir", ".")
            else:
                self.assert_refused(self.run_image(image, "--dir", "."), "MYSHR has ident 1.5")

    def test_it_is_not_a_program(self):
        self.assert_refused(self.faultline("run", "MYSHR.EXE"), "a shareable image, not a program")


class DataModel(NativeCase):
    def test_a_library_routine_keeps_the_callers_registers(self):
        kept = range(3, 16)
        self.assert_prints(link(data("size", ".long 100"), data("block", ".long 0, -1"), procedure(
            "main", *(f"lda ${n}, {n}" for n in kept), call(GET_VM, "size", "block"), say("kept"),
            *(expect(n, n) for n in kept), expect(29, "$30"), load(3, "block"),
            "ldl $4, 0($3); stq $4, 0($4); ldl $4, 4($3)", expect(4, -1), call(EXIT, 1))), ["kept"])

    def test_the_count_comes_from_r25(self):
        wrong_number, insufficient = 0x15835c, 0x114
        self.assert_prints(link(procedure(
            "main", call(GET_VM, 0), expect(0, wrong_number), call(EXPREG, 1),
            expect(0, insufficient), SUCCEED)), [])

    def test_an_item_list_has_longwords_and_arguments_go_on_the_stack(self):
        items = ";".join(f".short 4, 0x319; {address(f'results + {8 * i}', 4)}; .long 0"
                         for i in range(2))
        self.assert_prints(link(
            data("items", f"{items}, 0"), data("results", ".long 0, -1, 0, -1"),
            procedure("ast", expect(16, 1234), say("AST")),
            procedure("main", call(GETJPIW, 0, 0, 0, "items", 0, "ast", 1234), expect(0, 1),
                      load(3, "results"), "ldq $4, 0($3); ldq $5, 8($3)", expect(4, "$5"),
                      expect(4, 0xffffffff0000002a), SUCCEED)), ["AST"])

    def test_the_executive_calls_procedures_by_descriptor(self):
        block = f".long 0; {address('leaving', 4)}; .long 2; {address('status', 4)}; .long 9"
        self.assert_prints(link(
            data("block", block), data("status", ".long 0"), data("list", ".long 2, -5, 6"),
            procedure("leaving", expect(25, 2), expect(17, 9), "ldl $3, 0($16)", expect(3, 3),
                      say("exit handler")),
            procedure("inner", expect(25, 2), "addq $16, $17, $3; call_pal 0x91; srl $0, 3, $0",
                      "and $0, 3, $0", expect(0, 1), "mov $3, $0"),
            procedure("ast", say("AST")),
            procedure("main", call(DCLEXH, "block"), call(CMEXEC, "inner", "list"), expect(0, 1),
                      call(DCLAST, "ast", 0, 0), "lda $0, 3")), ["AST", "exit handler"])

    def test_the_library_calls_procedures_by_descriptor(self):
        self.assert_prints(link(
            data("code", ".long 1"),
            procedure("action", expect(25, 2), expect(17, 5), call(PUT_OUTPUT, "$16")),
            procedure("main", call(SHOW_VM, "code", "action", 5))), [" 0 calls to LIB$GET_VM"])

    def test_compilers_support_routines_change_no_other_register(self):
        scratch = [n for n in range(16, 25)]
        self.assert_prints(link(procedure(
            "main", *(f"lda ${n}, {n}" for n in scratch), call(("LIBOTS", 0x80), -45, 7),
            expect(0, -6), expect(16, -45), *(expect(n, n) for n in scratch[2:]), SUCCEED)), [])

    def test_home_args_stores_each_argument_by_its_type(self):
        two_and_a_half = 0x4004000000000000
        entry = native.constant(native.imported(native.CODE_ADDRESS, "LIBOTS", 0x50))
        self.assert_prints(link(procedure(
            "main", load(3, two_and_a_half), "stq $3, 64($30); ldt $f17, 64($30); lda $16, 8",
            "lda $18, 9", load(25, 3 | 5 << 11), load(1, "local"), entry,
            "ldq $24, 7b - own($2); jsr $0, ($24)",
            *(f"ldq $3, {64 + 8 * i}($30); {expect(3, value)}"
              for i, value in enumerate([3, 8, two_and_a_half, 9])), SUCCEED)), [])

    def test_native_and_default_programs_start_one_another(self):
        self.write("CHILD.EXE", hello())
        self.guest('$DESCRIPTOR(command, "RUN CHILD"); unsigned status = 0;'
                   "OK(lib$spawn(&command, 0, 0, 0, 0, 0, &status)); OK(status);"
                   'puts(getenv("WORD")); return 0;')
        self.assert_prints(link(text("command", "RUN program"), procedure(
            "main", call(SPAWN, "command"))), ["Hello", "inherited"], "--dir", ".", "--env",
            "WORD=inherited")


class BadInput(NativeCase):
    def test_a_cut_file_is_refused_wherever_it_is_cut(self):
        image = hello()
        for length in 1, 7, 100, 511, 512, 1000, 1024, 1500, 2600, len(image) - 1:
            self.assert_refused(self.run_image(image[:length]), "TEST.EXE", "cut short")

    def test_other_files_of_openvms_are_named(self):
        vax = struct.pack("<6H4sBB", 0xb0, 0x30, 0x44, 0x60, 0, 0, b"0205", 1, 1).ljust(1024, b"\0")
        itanium = struct.pack("<4s4B8xHH", b"\x7fELF", 2, 1, 1, 13, 2, 50).ljust(512, b"\0")
        module = struct.pack("<3H", 60, 8, 60).ljust(200, b"\0")
        for file, phrase in [(vax, "for VAX"), (itanium, "for Itanium"), (module, "object file"),
                             (hello(transfer=None), "no transfer address")]:
            self.assert_refused(self.run_image(file), phrase)

    def test_a_text_mode_transfer_is_named(self):
        image = link(procedure("main", "mov $27, $13", say("Hello")))
        blocks = [image[at:at + 512] for at in range(0, len(image), 512)]
        for spoiled in (image.replace(b"\n", b"\r\n"), b"".join(each + b"\n" for each in blocks),
                        b"".join(each + b"\r\n" for each in blocks),
                        b"".join(b"\0\2" + each for each in blocks),
                        image.replace(b"\r", b"\n"), image.replace(b"\n", b"\r"),
                        bytes(byte & 0x7f for byte in image), image.decode("latin-1").encode(),
                        image.decode(errors="replace").encode()):
            self.assert_refused(self.run_image(spoiled), "text mode")

    def test_damage_is_named(self):
        image = hello()
        fixups = 512 * (struct.unpack_from("<L", image, 288 + 3 * 36 + 28)[0] - 1)
        pairs = fixups + struct.unpack_from("<L", image, fixups + native.LINKAGE_PAIR)[0]
        for place, value, phrase in [
            (52, 9, "no image type 9"), (16, 5000, "lies outside"), (296, 5, "list of sections"),
            (304, 0x10200, "no section can start"), (340, 0x10000, "overlap"),
            (304, 0x3000000, "transfer address"), (288 + 4 * 36 + 16, 0x7b000000, "does not fit"),
            (120, 0x30000, "leads to no code"), (32, 0x18000, "no fix-up section"),
            (pairs + 4, 7, "not in its list"), (pairs + 8, 0x9000, "outside the image"),
            (fixups + native.QUADWORD, 0x4000, "runs past"), (fixups + 64, 999, "too many"),
        ]:
            damaged = bytearray(image)
            struct.pack_into("<L", damaged, place, value)
            with self.subTest(phrase):
                self.assert_refused(self.run_image(bytes(damaged)), phrase)


class Runner(NativeCase):
    def test_faultline_test_finds_programs_but_not_shareable_images(self):
        self.write("suite/HELLO.EXE", hello())
        self.write("suite/HELLO.stdout", "Hello\n")
        self.write("suite/FAILS.EXE", link(procedure("main", "lda $0, 44")))
        self.write("suite/SHARED.EXE", link(procedure("first"), vector=["first"]))
        self.write("suite/native.c", "/* test-abi: vms */")
        result = self.faultline("test", "--sweep", "suite")
        self.assertEqual(re.findall(r"^(PASS|FAIL|SKIP) suite/([\w.]+)", result.stdout, re.M),
                         [("FAIL", "FAILS.EXE"), ("PASS", "HELLO.EXE"), ("SKIP", "native.c")])

    def test_the_vms_abi_is_only_for_the_executive_on_alpha(self):
        self.assert_refused(self.faultline("test", "--abi=vms", "--arch=ia64", "."), "--abi vms")
        self.assert_refused(self.faultline("test", "--abi=ilp32", "."), "expected default or vms")
