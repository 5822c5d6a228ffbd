"""Runs the tests of reports, core files and gdb for $ARCH: those named, or all of them."""

import sys
import unittest

from support.common import finish
from system.debug.case import ARCH

MODULES = "causes", "cores", "use"

loader = unittest.TestLoader()
loader.testNamePatterns = [f"*{name}*" for name in sys.argv[1:]] or None
result = unittest.TextTestRunner().run(
    loader.loadTestsFromNames(f"system.debug.test_{name}" for name in MODULES))
failures = [str(test) for test, _ in result.failures + result.errors]
finish(f"explaining, on {ARCH}", result.testsRun - len(failures) - len(result.skipped), failures)
