#!/usr/bin/env python3
"""Check's own test suite, from Debian's source package, must pass in its default forking mode."""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from support.common import ALPHA_CC, FAULTLINE, cached, finish, package_version
from support.sources import debian_source

# What its configure script finds on any Linux with glibc.
FEATURES = """
    HAVE_DECL_ALARM HAVE_DECL_LOCALTIME_R HAVE_DECL_SETENV HAVE_DECL_STRDUP HAVE_DECL_STRSIGNAL
    HAVE_FORK HAVE_GETLINE HAVE_GETPID HAVE_GETTIMEOFDAY HAVE_LIBRT HAVE_MALLOC HAVE_MKSTEMP
    HAVE_PTHREAD HAVE_REALLOC HAVE_SIGACTION HAVE_SNPRINTF HAVE_STDARG_H HAVE_STDINT_H
    HAVE_SYS_TIME_H HAVE_SYS_WAIT_H HAVE_UNISTD_H HAVE_VSNPRINTF ENABLE_REGEX _GNU_SOURCE""".split()


def build(folder):
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        shutil.copytree(debian_source("check"), work, dirs_exist_ok=True)
        settings = {**dict.fromkeys(FEATURES, 1), "ENABLE_SUBUNIT": 0}
        (work / "config.h").write_text(
            "".join(f"#define {name} {value}\n" for name, value in settings.items()))
        tests = work / "tests"
        listed = re.search(r"^check_check_SOURCES =((?:.*\\\n)*.*)",
                           (tests / "Makefile.am").read_text(), re.MULTILINE)
        # The suite expects its messages to name its files as they are named from tests/.
        sources = [*re.findall(r"\w+\.c\b", listed.group(1)), *work.glob("src/*.c"),
                   work / "lib/libcompat.c"]
        subprocess.run([*ALPHA_CC, "-w", "-mieee", "-I..", "-I../src", "-DHAVE_CONFIG_H", *sources,
                        "-lm", "-o", folder / "check_check"], cwd=tests, check=True)


def main():
    program = cached(f"check-suite-{package_version('check')}", build) / "check_check"
    with tempfile.TemporaryDirectory() as folder:
        result = subprocess.run([FAULTLINE, "run", "--dir", folder, *sys.argv[1:], program],
                                stdin=subprocess.DEVNULL, capture_output=True, text=True,
                                errors="replace", timeout=600)
    # It first runs a suite that is meant to fail, and its own tests then judge those results.
    verdicts = result.stdout.rpartition("tests in subordinate suite\n")[2]
    totals = re.findall(r"^100%: Checks: (\d+), Failures: 0, Errors: 0$", verdicts, re.MULTILINE)
    if result.returncode == 0 and totals:
        finish("Check's suite", int(totals[-1]), [])
    failures = [line for line in verdicts.splitlines() if re.search(r":[FE]:", line)]
    finish("Check's suite", 0, [f"status {result.returncode}: {result.stderr[-500:]}", *failures])


if __name__ == "__main__":
    main()
