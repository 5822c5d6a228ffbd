"""Builds the bare kernels that use several processors, for either PALcode."""

import functools
import subprocess

from kernels.support import SECTOR, boot_block, link
from support.common import BUILD

SUPPORT = "entries.S", "kernel.c", "secondary.S", "several.c"


@functools.cache
def osf_kernel(name):
    return link(name, 0xfffffc0000310000, *SUPPORT).rename(link_name(name, "osf"))


def link_name(name, suffix):
    return BUILD / f"tests/boot/{name}.{suffix}"


@functools.cache
def openvms_disk(name):
    """The console starts a disk's loader under OpenVMS PALcode."""
    disk = link_name(name, "img")
    subprocess.run(["alpha-linux-gnu-objcopy", "-O", "binary", "--set-section-flags",
                    ".bss=alloc,load,contents", link(name, 0x20000000, *SUPPORT), disk], check=True)
    code = disk.read_bytes()
    code += bytes(-len(code) % SECTOR)
    disk.write_bytes(boot_block(len(code) // SECTOR, 1) + code)
    return disk


def under_each_palcode(name):
    """The options that boot it, both ways."""
    return [["--kernel", osf_kernel(name)], ["--disk", openvms_disk(name), "--snapshot"]]
