"""The package builds and finds the toolchains that Debian lacks. The compilers themselves come from
this machine's cache, if it has them, so only the SDKs are really built."""

import os
import subprocess
import unittest

from support.common import CACHE, ROOT
from system.runner import installed

OPTIONS = {"ia64": ["--arch", "ia64"], "vms": ["--abi", "vms"]}


def is_built(name):
    return subprocess.run([ROOT / f"scripts/{name}-toolchain", "--is-built"]).returncode == 0


class Toolchains(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.prefix = installed.FromPackage.install(installed.scratch_folder(cls.addClassCleanup))

    def setUp(self):
        self.folder = installed.scratch_folder(self.addCleanup)
        self.cache = self.folder / ".cache/faultline"
        self.cache.mkdir(parents=True)
        (self.folder / "guest.c").write_text(installed.GUEST)

    def said(self, program, *words, status=0, **variables):
        result = subprocess.run([self.prefix / "bin" / program, *words], cwd=self.folder, text=True,
                                env={"PATH": os.environ["PATH"], "HOME": self.folder, **variables},
                                stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        self.assertEqual(result.returncode, status, result.stdout)
        return result.stdout

    def assert_missing(self, name):
        self.assertIn(f"`faultline-cc --build-toolchain {name}`",
                      self.said("faultline-cc", *OPTIONS[name], "guest.c", status=125))

    def build_and_use(self, name):
        if not is_built(name):
            self.skipTest(f"make {name}-toolchain has not been run")
        link = self.cache / f"{name}-toolchain"
        link.symlink_to(CACHE / link.name)
        self.assert_missing(name)
        for _ in range(2):
            self.assertIn("is ready", self.said("faultline-cc", "--build-toolchain", name))
        self.assertIn("1 passed, 0 failed",
                      self.said("faultline", "test", *OPTIONS[name], "guest.c"))
        link.unlink()
        self.assert_missing(name)

    def test_itanium(self):
        self.build_and_use("ia64")

    def test_openvms(self):
        self.build_and_use("vms")

    def test_a_missing_toolchain_names_the_command(self):
        for name in OPTIONS:
            self.assert_missing(name)

    def test_bad_requests_are_refused(self):
        for words, variables, reason in [(["vax"], {}, "expected ia64 or vms"),
                                         ([], {}, "expected ia64 or vms"),
                                         (["ia64", "guest.c"], {}, "no other arguments"),
                                         (["ia64"], {"HOME": ""}, "set HOME or FAULTLINE_CACHE"),
                                         (["vms"], {"FAULTLINE_CACHE": "a b"}, "such a name")]:
            with self.subTest(words):
                self.assertIn(reason, self.said("faultline-cc", "--build-toolchain", *words,
                                                status=125, **variables))
