"""A small user space for Linux: the shell, Debian's C library and a few programs."""

import os
import subprocess
import sys
import unittest
from pathlib import Path

from support.common import ARCH, BUILD, FAULTLINE, ROOT
from system.linux.build import IA64_TOOLS, initramfs, kernel

LIBRARIES = Path("/usr/alpha-linux-gnu/lib")
CONSOLE = "console=ttyS0"
COMPILERS = {"alpha": ["alpha-linux-gnu-gcc"],
             "ia64": [IA64_TOOLS / "ia64-linux-gnu-gcc", "-static", "-s"]}
PAGE_BYTES = 16384 if ARCH == "ia64" else 8192
# Linux for Itanium is linked at 64 MB, and by default takes as much again for bounce buffers.
SMALL_MEMORY = "96M" if ARCH == "ia64" else "64M"
if ARCH == "ia64":
    CONSOLE += " swiotlb=1024"


def only_on(arch):
    return unittest.skipUnless(ARCH == arch, f"it is for {arch}")


def program(name, arch=ARCH):
    """One of guest/*.c. It is linked dynamically on Alpha; Itanium has no shared libraries."""
    source = ROOT / f"tests/system/linux/guest/{name}.c"
    output = BUILD / ("linux" if arch == "alpha" else f"linux-{arch}") / name
    if not output.exists() or output.stat().st_mtime < source.stat().st_mtime:
        output.parent.mkdir(parents=True, exist_ok=True)
        subprocess.run([*COMPILERS[arch], "-O2", "-Wall", "-D_GNU_SOURCE", source, "-lm",
                        "-o", output], check=True)
    return output


def user_space(script, programs=(), arch=ARCH):
    """The files of a system that runs the shell commands in `script`, and then prompts."""
    programs = [*(program(name, arch) for name in ["dynamic", "files", "fill"]), *programs]
    libraries = "ld-linux.so.2", "libc.so.6.1", "libm.so.6.1", "libgcc_s.so.1"
    return {"init": program("shell", arch), "etc/rc": script, "mnt/.empty": "",
            **{f"bin/{path.name}": path for path in programs},
            **{f"lib/{name}": LIBRARIES / name for name in libraries if arch == "alpha"}}


def make_ext2(image, files, megabytes=32):
    """Makes an ext2 file system of `files`, which are as for initramfs()."""
    tree = image.with_suffix(".tree")
    for name in "dev", "proc", "sys", "tmp":
        (tree / name).mkdir(parents=True)
    for name, contents in files.items():
        (tree / name).parent.mkdir(parents=True, exist_ok=True)
        (tree / name).write_bytes(contents.read_bytes() if isinstance(contents, Path)
                                  else contents.encode())
        (tree / name).chmod(0o755)
    subprocess.run(["/sbin/mke2fs", "-q", "-t", "ext2", "-b", "4096", "-d", tree, image,
                    f"{megabytes}M"], check=True, stdout=subprocess.DEVNULL)
    return image


def make_swap(image, megabytes=256):
    with image.open("wb") as file:
        file.truncate(megabytes << 20)
    subprocess.run(["/sbin/mkswap", "-p", str(PAGE_BYTES), image], check=True, capture_output=True)
    return image


def qemu_command(vmlinux, initrd, command_line, memory):
    return ["qemu-system-alpha", "-nodefaults", "-display", "none", "-serial", "stdio",
            "-m", memory, "-kernel", vmlinux, "-initrd", initrd, "-append", command_line]


def faultline_command(vmlinux, initrd, command_line, memory):
    return [FAULTLINE, "boot", "--memory", memory, "--kernel", vmlinux, "--initrd", initrd,
            "--append", command_line]


def prompt(programs, options):
    for path in programs:
        if not path.is_file():
            sys.exit(f"PROGRAMS: {path} is not a file")
    initrd = program("shell").with_name("initramfs.cpio")
    greeting = "echo Try help, ls /bin or cat /proc/cpuinfo. To leave: poweroff, or Ctrl-A x.\n"
    contents = initramfs(user_space(greeting, programs))
    initrd.write_bytes(contents)
    command = faultline_command(kernel(), initrd, CONSOLE, "1G") + options
    print(*command, file=sys.stderr, flush=True)
    os.execv(FAULTLINE, command)


if __name__ == "__main__":
    prompt([*map(Path, os.environ.get("PROGRAMS", "").split())], sys.argv[1:])
