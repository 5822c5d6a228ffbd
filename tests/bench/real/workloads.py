"""What the real programs are given to do, and a folder with all that they need."""

import shutil
import subprocess
import zlib
from typing import NamedTuple

from bench.real.build import COMPILERS, HERE, program
from support.common import BUILD, gcc_source
from system.linux.build import initramfs

WORK = BUILD / "tests/real"


class Workload(NamedTuple):
    name: str
    command: str  # words with single spaces between them; files are named from its folder
    input: str = "empty"
    result: str = "out"  # standard output, unless it is this file

    @property
    def words(self):
        return self.command.split()


WORKLOADS = [
    Workload("gzip", "minigzip", "text"),
    Workload("gunzip", "minigzip -d", "text.gz"),
    Workload("bzip2", "bzip2", "short-text"),
    Workload("regex", r"match [a-z_]+\(.*\); (if|while).*(==|!=)[^a]*NULL [0-9]+\.[0-9]+",
             "shortest-text"),
    Workload("demangle", "demangle", "names"),
    Workload("lua", "lua jobs.lua", "short-text"),
    Workload("sqlite", "sqlite3 -batch -init empty", "jobs.sql"),
    Workload("as", "as -mev67 -o large.o large.s", result="large.o"),
    Workload("objdump", "objdump -d large"),
]


def chosen(names):
    """The workloads of those names, or all of them."""
    unknown = set(names) - {workload.name for workload in WORKLOADS}
    if unknown:
        raise SystemExit(f"no such workload: {', '.join(sorted(unknown))}")
    return [workload for workload in WORKLOADS if workload.name in names or not names]


def inputs():
    iberty = gcc_source("libiberty", 1)
    text = b"".join(path.read_bytes() for path in sorted(iberty.glob("*.c")))
    cases = (iberty / "testsuite/demangle-expected").read_bytes().splitlines(keepends=True)
    names = b"".join(line for line in cases if line.startswith(b"_Z") and len(line) < 300)
    sqlite = program("sqlite3", "alpha")
    return {"empty": b"", "text": text * 8, "short-text": text * 3, "names": names * 400,
            "shortest-text": text[:400_000],
            "text.gz": zlib.compress(text * 8, wbits=31) * 8, "large": sqlite.read_bytes(),
            "large.s": sqlite.with_suffix(".s").read_bytes(),
            **{path.name: path.read_bytes() for path in HERE.glob("jobs.*")}}


def prepare(host, workloads):
    """A folder with the programs for `host`, their inputs, and `init`, which runs them in turn."""
    folder = WORK / host
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    used = {word for workload in workloads for word in [workload.input, *workload.words[1:]]}
    for name, contents in inputs().items():
        if name in used:
            (folder / name).write_bytes(contents)
    for workload in workloads:
        shutil.copy(program(workload.words[0], host), folder)
    (folder / "jobs").write_text("".join(
        f"{each.name} {each.input} {each.result} {each.command}\n" for each in workloads))
    subprocess.run([*COMPILERS[host], "-O2", HERE / "driver.c", "-o", folder / "init"], check=True)
    return folder


def initrd(workloads):
    """The path of an initial file system that runs them."""
    files = {path.name: path for path in prepare("alpha", workloads).iterdir()}
    (WORK / "initrd").write_bytes(initramfs(files))
    return WORK / "initrd"
