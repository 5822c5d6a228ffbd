"""faultline-cc --abi vms: what it refuses, how a program's status is given, and its options."""

import re
import subprocess
import tempfile
import unittest
from pathlib import Path

from support.common import FAULTLINE, FAULTLINE_CC

HERE = Path(__file__).parent


class Compiler(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def command(self, *words):
        return subprocess.run(words, cwd=self.folder, stdin=subprocess.DEVNULL,
                              capture_output=True, text=True, timeout=120)

    def compile(self, *words):
        return self.command(FAULTLINE_CC, "--abi", "vms", *words)

    def build(self, source, *options):
        (self.folder / "test.c").write_text(source + "\n")
        return self.compile("test.c", "-o", "test", *options)

    def status_of(self, source, *options):
        built = self.build(source, *options)
        self.assertEqual((built.returncode, built.stderr), (0, ""))
        return self.command(FAULTLINE, "run", "test", "word").returncode

    def test_an_unsupported_form_is_an_error_that_names_it(self):
        for source, name in {
            'globaldef {"PSECT"} int x;': "program section after .globaldef",
            "void f(void) { globaldef int x; }": "globaldef. inside a function",
            "globalref enum colour { RED } x;": "globalref enum",
            "globalvalue double x;": "globalvalue",
            "variant_union { int a; } x;": "variant_union",
            "struct s { variant_struct { int a; } v[2]; };": "variant_struct",
            "int f(void) main_program { return 1; }": "main_program is not supported",
            "#pragma extern_model common_block": "extern_model.*common_block",
            '#pragma extern_model strict_refdef "PSECT"': "extern_model",
            "#pragma pointer_size 48": "pointer_size",
            "#pragma pointer_size restore": "pointer_size restore",
            "#pragma nomember_alignment page": "nomember_alignment.*page",
            "#pragma linkage special = (result (r1))": "pragma linkage",
            '#pragma dictionary "RECORD"': "pragma dictionary",
            "#include <c_asm.h>": "c_asm.h",
            "#include nosuchdef": "nosuchdef.h: No such file",
            '#include "absent.h"': "absent.h: No such file",
            "int *f(void) { return &1; }": "lvalue required",
            "void f(int *); void g(int x) { f(&(x + 1)); }": "lvalue required",
        }.items():
            with self.subTest(source):
                built = self.build(source, "-fsyntax-only")
                self.assertNotEqual(built.returncode, 0)
                self.assertRegex(built.stderr, "error: .*" + name)

    def test_an_option_that_cannot_be_honoured_is_refused(self):
        for option in "-mfloat-vax -mlong-double-128 -mmalloc64 -mpointer-size=no -shared".split():
            with self.subTest(option):
                built = self.build("int main(void) {}", option)
                self.assertNotEqual(built.returncode, 0)
                self.assertIn(option + " is not supported", built.stderr)

    def test_a_status_is_a_condition_value_unless_unix_ones_are_asked_for(self):
        for body, options, succeeds in [("return 0;", [], True), ("return 1;", [], True),
                                        ("return 44;", [], False),
                                        ("exit(EXIT_FAILURE);", [], False)]:
            with self.subTest(body):
                source = "#include <stdlib.h>\nint main(void) { %s }" % body
                self.assertEqual(self.status_of(source, *options) == 0, succeeds)
        self.assertEqual(self.status_of("int main(void) { return 1; }", "-mno-vms-return-codes"), 1)
        self.assertEqual(self.status_of("#include <stdlib.h>\nint main(void) { exit(3); }",
                                        "-D_POSIX_EXIT"), 3)

    def test_main_gets_arguments_of_the_width_that_it_declares(self):
        source = """#include <stdlib.h>
            int main(int count, char **words) {
                char *end;
                strtol(words[1], &end, 10);
                return sizeof *words == %d && *end == 'w' && !words[2] ? 1 : 44;
            }"""
        self.assertEqual(self.status_of(source % 4), 0)
        self.assertEqual(self.status_of(source % 8, "-mpointer-size=64"), 0)

    def test_strict_iso_c_leaves_the_keywords_to_the_program(self):
        source = "#include <stdio.h>\nenum { readonly, TRUE }; int main(void) { return TRUE; }"
        self.assertEqual(self.status_of(source, "-std=c99"), 0)

    def test_objects_are_built_again_and_linked_later(self):
        sources = [HERE / "dialect" / name for name in ("keywords.c", "other_module.c")]
        for _ in range(2):
            self.assertEqual(self.compile("-w", "-c", sources[0], "-o", "first.obj").stderr, "")
            self.assertEqual(self.compile("-w", "-c", sources[1]).stderr, "")
            linked = self.compile("first.obj", "other_module.o", "-lm", "-o", "KEYWORDS.EXE")
            self.assertEqual(linked.stderr, "")
        self.assertEqual(self.command(FAULTLINE, "run", "KEYWORDS.EXE").returncode, 0)

    def test_recursion_is_not_translated_again_and_again(self):
        """R29 is the frame pointer here, so the translator must not guess it as Linux's GP."""
        (self.folder / "test.c").write_text("""
            int walk(int depth) {
                volatile int kept[4] = {depth, depth - 1, depth - 2, 1};
                if (kept[0] < 2)
                    return kept[3];
                kept[3] = walk(kept[1]);
                kept[3] += walk(kept[2]);
                return kept[3];
            }
            int main(void) { return walk(30) == 1346269 ? 0 : 44; }""")
        words = {}
        for abi in ("default", "vms"):
            self.command(FAULTLINE_CC, "--abi", abi, "test.c", "-o", abi)
            run = self.command(FAULTLINE, "run", "--stats", abi)
            self.assertEqual(run.returncode, 0)
            words[abi] = int(re.search(r"guest words translated +(\d+)", run.stderr)[1])
        self.assertLess(words["vms"], 2 * words["default"])
