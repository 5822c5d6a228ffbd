"""Builds programs from Debian's source packages, for Alpha, Itanium and the host, once."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from support.common import ALPHA_CC, ROOT, cached, gcc_source, package_version
from support.sources import debian_source
from system.ia64.toolchain import IA64_GCC

PACKAGES = ["gcc-12-source", "binutils-source", "tcl", "xz-utils"]
HERE = Path(__file__).parent
COMPILERS = {"alpha": [*ALPHA_CC, "-mcpu=ev67", "-mieee"], "ia64": [str(IA64_GCC), "-static"],
             "native": ["gcc", "-static"]}
LIBIBERTY_FINDS = ["-DHAVE_STDLIB_H", "-DHAVE_STRING_H", "-DHAVE_LIMITS_H", "-DSTDC_HEADERS"]


def run(*command, cwd):
    """Shows the command's output only if it fails."""
    # Neither the jobs nor the variables of the make that started us are meant for this one.
    result = subprocess.run(command, cwd=cwd, env={"PATH": os.environ["PATH"]}, text=True,
                            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False)
    if result.returncode != 0:
        sys.exit(f"{result.stdout[-3000:]}\n{command[0]} failed")


def compile_c(folder, host, name, *words):
    run(*COMPILERS[host], "-O2", "-w", *words, "-lm", "-o", name, cwd=folder)


def zlib(folder, host):
    source = gcc_source("zlib", 1)
    compile_c(folder, host, "minigzip", f"-I{source}", "-DHAVE_UNISTD_H",
              source / "test/minigzip.c",
              *(path for path in source.glob("*.c") if path.stem not in ("minigzip", "example")))


def bzip2(folder, host):
    names = "blocksort bzip2 bzlib compress crctable decompress huffman randtable".split()
    compile_c(folder, host, "bzip2", *(debian_source("bzip2") / f"{name}.c" for name in names))


def libiberty(folder, host):
    source = gcc_source("libiberty", 1)
    flags = [f"-I{gcc_source('include', 1)}", *LIBIBERTY_FINDS]
    names = "cp-demangle dyn-string xmalloc xexit safe-ctype".split()
    compile_c(folder, host, "demangle", *flags, "-DSTANDALONE_DEMANGLER",
              *(source / f"{name}.c" for name in names))
    # The driver then calls this library, and not the C library.
    (folder / "regex.h").write_text("#include <sys/types.h>\n#include <xregex.h>\n")
    compile_c(folder, host, "match", "-I.", *flags, source / "regex.c", HERE / "match.c")


def lua(folder, host):
    sources = debian_source("lua5.4").glob("src/*.c")
    compile_c(folder, host, "lua", *(path for path in sources if path.name != "luac.c"))


def sqlite_in_one_file(folder):
    run(debian_source("sqlite3") / "configure", "--disable-tcl", cwd=folder)
    run("make", "sqlite3.c", "shell.c", cwd=folder)


def sqlite(folder, host):
    """It leaves sqlite3.s too; Alpha's is work for the assembler."""
    source = cached("source-sqlite3-joined", sqlite_in_one_file)
    flags = ["-DSQLITE_THREADSAFE=0", "-DSQLITE_OMIT_LOAD_EXTENSION"]
    compile_c(folder, host, "sqlite3.s", *flags, "-S", source / "sqlite3.c")
    compile_c(folder, host, "sqlite3", *flags, "sqlite3.s", source / "shell.c")


def binutils(folder, host):
    """The assembler and objdump, both for Alpha code."""
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        run("tar", "-xf", next(Path("/usr/src/binutils").glob("binutils-*.tar.xz")),
            "--strip-components=1", cwd=work)
        compiler, *flags = (word for word in COMPILERS[host] if word != "-static")
        run("./configure", "--target=alpha-linux-gnu", "--without-zstd", "--without-debuginfod",
            *([] if host == "native" else [f"--host={host}-linux-gnu"]),
            *(f"--disable-{part}" for part in "nls werror libctf plugins gprofng".split()),
            f"CC={compiler}", f"CFLAGS=-O2 {' '.join(flags)}", "LDFLAGS=--static", cwd=work)
        make = ["make", f"-j{os.cpu_count()}", "MAKEINFO=true"]
        run(*make, "all-gas", "configure-binutils", cwd=work)
        run(*make, "-C", "binutils", "objdump", cwd=work)
        (folder / "as").write_bytes((work / "gas/as-new").read_bytes())
        (folder / "objdump").write_bytes((work / "binutils/objdump").read_bytes())
    for program in folder.iterdir():
        program.chmod(0o755)


BUILDERS = {"minigzip": zlib, "bzip2": bzip2, "demangle": libiberty, "match": libiberty,
            "lua": lua, "sqlite3": sqlite, "as": binutils, "objdump": binutils}


def cache_name(name, host):
    return f"real-{BUILDERS[name].__name__}-{host}-{package_version('gcc-alpha-linux-gnu')}"


def program(name, host):
    """The path of a static program for `host`, which is "alpha", "ia64" or "native". The second
    needs `make ia64-toolchain`."""
    def fill(folder):
        subprocess.run([ROOT / "scripts/need-packages", *PACKAGES], check=True)
        print(f"Building {name} ({host}) in {folder}, once.", file=sys.stderr)
        BUILDERS[name](folder, host)

    return cached(cache_name(name, host), fill) / name
