"""Runs the tests of the modules named: those that need more than `make test` does."""

import sys
import unittest

from support.common import finish

result = unittest.TextTestRunner().run(unittest.TestLoader().loadTestsFromNames(sys.argv[1:]))
failures = [str(test) for test, _ in result.failures + result.errors]
finish(" ".join(sys.argv[1:]), result.testsRun - len(failures) - len(result.skipped), failures)
