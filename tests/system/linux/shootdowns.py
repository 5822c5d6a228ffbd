"""Copies of the SMP kernels in which one TLB flush is gone, or no longer reaches the others."""

import re
import struct
import subprocess

from support.common import BUILD
from system.linux.build import drivers_kernel, ia64_kernel, kernel

# BR RA to the next instruction: the code after a call needs RA to find its global pointer again.
SKIPPED_CALL = 0xc3400000


def file_offset(image, address):
    table, = struct.unpack_from("<Q", image, 32)
    size, count = struct.unpack_from("<2H", image, 54)
    for header in range(table, table + size * count, size):
        offset, start, _, length = struct.unpack_from("<4Q", image, header + 8)
        if start <= address < start + length:
            return offset + address - start
    raise ValueError(f"{address:#x} is not in the file")


def calls_in(image, function):
    """The address and the target of each call that it makes through the global offset table."""
    text = subprocess.check_output(
        ["alpha-linux-gnu-objdump", f"--disassemble={function}", drivers_kernel()], text=True)
    lines = [(int(address, 16), rest) for address, rest in
             re.findall(r"(?m)^(\w+):\t.*?\t(.*)$", text)]
    high, low = (int(re.search(r"gp,(-?\d+)", rest)[1]) for _, rest in lines[:2])
    pointer, target = lines[0][0] + (high << 16) + low, None
    for address, rest in lines:
        if slot := re.match(r"ldq\tt12,(-?\d+)\(gp\)", rest):
            target, = struct.unpack_from("<Q", image, file_offset(image, pointer + int(slot[1])))
        elif rest.startswith("jsr"):
            yield address, target
            target = None


def kernel_without_shootdown_in(function):
    """The path of a kernel in which that function's call of smp_call_function is skipped."""
    image = bytearray(drivers_kernel().read_bytes())
    symbols = drivers_kernel().with_name("System.map").read_text()
    wanted = int(re.search(r"(?m)^(\w+) T smp_call_function$", symbols)[1], 16)
    call, = (address for address, target in calls_in(image, function) if target == wanted)
    struct.pack_into("<I", image, file_offset(image, call), SKIPPED_CALL)
    path = BUILD / f"linux/vmlinux-{function}"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(image)
    return path


ITANIUM_SLOT = (1 << 41) - 1
NOP_M, NOP_B = 1 << 27, 2 << 37
PTC_GA_TO_PTC_L = (0x0b ^ 0x09) << 27

# For each mistake: the function, the instruction as objdump prints it, and what becomes of that.
ITANIUM_MISTAKES = {
    "no purge": ("__flush_tlb_range", r"ptc\.(l|ga) ", lambda slot: NOP_M),
    "local purge": ("__flush_tlb_range", r"ptc\.ga ", lambda slot: slot ^ PTC_GA_TO_PTC_L),
    "no interrupt": ("smp_flush_tlb_mm", r"br\.call.*<smp_call_function", lambda slot: NOP_B),
}


def itanium_kernel_with(mistake, path):
    """Writes a kernel that has one of ITANIUM_MISTAKES to `path`."""
    function, pattern, change = ITANIUM_MISTAKES[mistake]
    image = bytearray(kernel("ia64").read_bytes())
    symbols = ia64_kernel().with_name("System.map").read_text()
    start, end = re.search(rf"(?m)^(\w+) [Tt] {function}\S*\n(\w+)", symbols).groups()
    text = subprocess.check_output(["ia64-linux-gnu-objdump", "-d", f"--start-address=0x{start}",
                                    f"--stop-address=0x{end}", kernel("ia64")], text=True)
    addresses = [int(match[1], 16) for match in re.finditer(rf"(?m)^(\w+):.*{pattern}", text)]
    if not addresses:
        raise ValueError(f"{function} has no {pattern}")
    for address in addresses:
        at, shift = file_offset(image, address & -16), 5 + 41 * (address % 16 // 6)
        bundle = int.from_bytes(image[at:at + 16], "little")
        slot = bundle >> shift & ITANIUM_SLOT
        image[at:at + 16] = (bundle ^ (slot ^ change(slot)) << shift).to_bytes(16, "little")
    path.write_bytes(image)
    return path
