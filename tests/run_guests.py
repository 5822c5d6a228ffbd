#!/usr/bin/env python3
"""Builds and runs the guest programs named, as the test- directives in their comments say."""

import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

BUILD = Path(os.environ.get("BUILD", "build")).resolve()


def run(source):
    said = dict(re.findall(r"test-([a-z]+): (.*)", source.read_text()))
    with tempfile.TemporaryDirectory() as folder:
        program, files = Path(folder, "program"), Path(folder, "files")
        files.mkdir()
        subprocess.run([BUILD / "faultline-cc", "-O2", *said.get("flags", "").split(), source,
                        "-o", program], check=True)
        result = subprocess.run(
            [BUILD / "faultline", "run", "--dir", files, "--timeout", "60",
             *os.environ.get("OPTIONS", "").split(), *said.get("options", "").split(), program,
             *shlex.split(said.get("arguments", ""))],
            input=said.get("input", "") + "\n", capture_output=True, text=True)
    if result.returncode != int(said.get("status", 139 if "fault" in said else 0)):
        return f"FAIL {source}: {result.returncode}\n{result.stdout}{result.stderr[-2000:]}"


with ThreadPoolExecutor(os.cpu_count()) as pool:
    results = list(pool.map(run, [path for name in sys.argv[1:]
                                  for path in sorted(Path(name).rglob("*.c"))]))
failures = [result for result in results if result]
print(*failures, f"guests: {len(results) - len(failures)} passed, {len(failures)} failed", sep="\n")
sys.exit(bool(failures))
