"""First inputs for each fuzz target: small, valid, and as deep as is easy to write down."""

import gzip
import itertools
import random
import struct
import subprocess
import tempfile
from pathlib import Path

from support import native_image
from support.common import ALPHA_CC, ROOT
from system.saved import format

ALPHA, ITANIUM = 0x9026, 50
FAULTING = """
__attribute__((noinline)) long inner(volatile long *p) { return *p + 1; }
__attribute__((noinline)) long outer(long *p) { return inner(p) + inner(p + 1); }
void _start(void) { outer(0); __builtin_trap(); }
"""


def words(*values):
    return struct.pack(f"<{len(values)}I", *values)


def noise(count, length):
    return [random.Random(seed).randbytes(length) for seed in range(count)]


def bare_image(machine, address, code):
    size = 128 + len(code)
    header = struct.pack("<4s3B9xHHIQQQIHHH6x", b"\x7fELF", 2, 1, 1, 2, machine, 1, address + 128,
                         64, 0, 0, 64, 56, 1)
    return header + struct.pack("<2I6Q8x", 1, 7, 0, address, address, size, size, 8192) + code


def image():
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "image")
        for address in "0x10000", "0xfffffc0000100000":
            subprocess.run([*ALPHA_CC, "-xc", "-", "-O1", "-g", "-fasynchronous-unwind-tables",
                            "-nostdlib", f"-Wl,-N,-Ttext={address},--no-warn-rwx-segments",
                            "-Wl,--build-id=none", f"-fdebug-prefix-map={Path.cwd()}=.",
                            "-o", output], input=FAULTING, text=True, check=True)
            yield output.read_bytes()
            yield gzip.compress(output.read_bytes(), mtime=0)
    for machine, addresses in {ALPHA: (0x10000, 0xfffffc0000100000),
                               ITANIUM: (0x10000, 0x100000)}.items():
        for address, code in itertools.product(addresses, noise(4, 256)):
            yield bare_image(machine, address, code)


def native():
    link, procedure, call = native_image.link, native_image.procedure, native_image.call
    put_output, unwind = ("LIBRTL", 0x320), ("SYS$PUBLIC_VECTORS", 0x540)
    fault = "line_2: ldq $0, 8($31)"
    cells = ";".join(native_image.imported(kind, *put_output) for kind in (
        native_image.QUADWORD, native_image.CODE_ADDRESS, native_image.LONGWORD))
    yield link(native_image.text("line", "Hello"), native_image.data("cells", cells),
               procedure("main", call(put_output, "line"), call(("LIBRTL", 0x7ff0))))
    for kind in native_image.NO_FRAME, native_image.REGISTER_FRAME, native_image.STACK_FRAME:
        yield link(procedure("handler", call(unwind, 0, 0)), procedure("leaf", fault, kind=kind),
                   procedure("middle", call("leaf"), handler="handler", handler_data=1),
                   procedure("main", "line_7:", call("middle"), call("leaf")), source_file="A.C")
    yield (link(procedure("main", call(("SHARED", 0))), wants=(2, 0)) + b"--SHARED--"
           + link(procedure("first", call(put_output, 0)), vector=["first"]))
    yield link(procedure("main", fault), c_source=FAULTING)


def boot_block():
    def load(register, value):
        return 0x201f0000 | register << 21 | value

    block = bytes(480) + struct.pack("<4Q", 1, 1, 0, 0)
    for function in [*range(1, 0x40), *range(0x80, 0xb0)]:
        yield block + words(load(16, 1), load(17, 0x2000), function).ljust(512, b"\0")
    # Through the HWRPB to the console routine block, its descriptor, and DISPATCH.
    dispatch = [0x243f1000, 0xa44100c0, 0x40220401, 0xa7610000, 0xa43b0008, 0x6b414000]
    for routine in 1, 2, 0x10, 0x11, 0x13, 0x14, 0x20, 0x21, 0x22:
        arguments = [load(16, routine), load(17, 0), 0x265f2000, load(19, 8), load(20, 0)]
        yield block + words(*arguments, *dispatch).ljust(512, b"\0")


def devices():
    def write(area, offset, size, value):
        return bytes([4 | size.bit_length() - 1, area, offset]) + value.to_bytes(size, "little")

    ring, available, header, legacy = 0x09, 0x19, 0x49, 0x02
    for request in 0, 1, 4, 8:
        steps = [write(4, 4, 2, 7), write(legacy, 8, 4, 0x100), write(header, 0, 4, request)]
        for index, (address, length, flags) in enumerate(
                [(0x102000, 16, 1), (0x103000, 512, 1 if request == 1 else 3), (0x104000, 1, 2)]):
            steps += [write(ring, 16 * index, 8, address),
                      write(ring, 16 * index + 8, 8, length | flags << 32 | index + 1 << 48)]
        yield b"".join([b"\0", *steps, write(available, 2, 2, 1), write(legacy, 16, 2, 0)])
    yield from noise(8, 200)


def ia64_devices():
    """Alpha's serve for the disk, which is the first card on both boards."""
    def write(area, offset, value):
        return struct.pack("<3BQ", 7, area, offset, value)

    def word(value):
        return struct.pack("<BH", 6, value)

    def call(entry, *arguments):
        return bytes([0xf0, entry]) + b"".join(arguments) + bytes(8 - len(arguments))

    ram, io_sapic, interrupt_block, pal, sal = 9, 5, 6, 0, 1
    first_cell, second_cell, third_cell, memory_map, spin = (
        bytes([kind]) for kind in (1, 9, 0x81, 2, 13))
    yield from devices()
    for number in [*range(45), 257, 261, 274]:
        yield b"\0" + call(pal, word(number)) + call(pal, word(number), first_cell, word(1))
    for number in range(0x13):
        yield b"\0" + call(sal, word(number), word(0x800), word(2))
    # A second processor starts, and then takes the serial port's interrupt.
    yield b"".join([b"\2", call(sal, word(0), word(2), spin),
                    write(0x10 | interrupt_block, 0, 0xf2),
                    b"\xff\xfe\3", struct.pack("<3BI", 6, io_sapic, 0, 0x18),
                    struct.pack("<3BI", 6, io_sapic, 0x10, 0x8040), bytes([4, 0, 1, 2]), b"\xff"])
    for entry in range(2, 14):
        yield b"".join([b"\0", write(ram, 0, ord("A")), write(0x10 | ram, 0, 64),
                        call(11, first_cell, second_cell, word(7), word(8), third_cell),
                        call(entry, first_cell, second_cell, third_cell, third_cell, first_cell),
                        call(entry, third_cell, first_cell, second_cell),
                        call(7, word(240), word(40), word(1), memory_map)])


def rings():
    def port(offset, size, value):
        return struct.pack("<BBH", 0, size.bit_length() - 1 << 1, offset) + value.to_bytes(
            size, "little")

    def ram(offset, data):
        return b"".join(struct.pack("<BH8s", 2, offset + at, data[at:at + 8])
                        for at in range(0, len(data), 8))

    def offer(queue, *buffers):
        ring = 0x2000 * queue
        table = b"".join(struct.pack("<QIHH", 0x100000 + offset, length, flags, index + 1)
                         for index, (offset, length, flags) in enumerate(buffers))
        return b"".join([port(14, 2, queue), port(8, 4, 0x100 + 2 * queue), ram(ring, table),
                         ram(ring + 0x800, words(1 << 16)), port(16, 2, queue)])

    own, window = 1 << 31, 0x80100000
    traffic = b"\3" + b"\xff" * 8 + b"\0\1" + b"\4\0\1" + b"\5"
    segment = bytes.fromhex("ff" * 12 + "0800 4500003c 00000000 40067abd" + "00" * 20 + "5010")
    for mode, control in itertools.product((0x42042, 0x42442, 0x42002),
                                           (0xe200004a, 0x610000c0, 0x8a4000c0, 0x080000c0)):
        yield b"".join([b"\0", ram(0, words(own, 0x02020040, window + 0x8000, window + 0x9000)),
                        ram(0x100, words(own, control, window + 0xa000, window + 0x100)),
                        ram(0xa000, segment), port(24, 4, window), port(32, 4, window + 0x100),
                        port(48, 4, mode), port(8, 4, 0), traffic])
    yield b"".join([b"\1", port(18, 1, 7), offer(0, (0x8000, 1600, 2)),
                    ram(0xa000, struct.pack("<5H", 1, 0, 0, 34, 16) + segment),
                    offer(1, (0xa000, 10, 1), (0xa00a, 74, 0)), traffic])
    for request in 0, 1, 4, 8:
        yield b"".join([b"\2", port(18, 1, 7), ram(0x8000, words(request)),
                        offer(0, (0x8000, 16, 1), (0x9000, 512, 1 if request == 1 else 3),
                              (0xa000, 1, 2)), traffic])
    yield from noise(6, 200)


def share():
    def request(kind, *fields):
        """A field is text, bytes as they stand, or a number of 32 bits."""
        body = b""
        for field in fields:
            if isinstance(field, str):
                field = struct.pack("<H", len(field)) + field.encode()
            body += words(field) if isinstance(field, int) else field
        return bytes([len(body), kind, 255]) + body

    def walk(fid, *names):
        return request(110, 0, fid, struct.pack("<H", len(names)), *names)

    start = b"\0" + request(100, 8192, "9P2000.L") + request(104, 0, 0xffffffff, "", "", 0)
    lock = b"\1", bytes(24), "guest"
    for name in "f", "d", "l", "u", "..":
        for session in [
            [request(12, 1, 2), request(118, 1, 0, 0, 2, b"ab"), request(116, 1, 0, 0, 99),
             request(50, 1, 0), request(52, 1, *lock), request(54, 1, *lock), request(120, 1)],
            [request(12, 1, 0), request(40, 1, 0, 0, 200), request(24, 1, 0x7ff, 0),
             request(8, 1), request(22, 1), request(108, b"\0\0"), request(122, 1)],
            [request(26, 1, 0x1bf, 0o755, 0, 0, 3, 0, bytes(32)), request(70, 0, 1, "h"),
             request(20, 1, 0, "r"), request(74, 0, "r", 0, "h"), request(76, 0, "h", 0)],
            [request(72, 1, "m", 0o755, 0), request(16, 1, "s", "../o", 0), walk(2, name, "o"),
             request(18, 1, "n", 0o100644, 0, 0, 0), request(14, 1, "o", 0o1002, 0o644, 0)],
        ]:
            yield b"".join([start, walk(1, name), *session])


def ide():
    send_packet, start_engine, drain, second_channel = 1, 2, 3, 16

    def moving(channel):
        table = struct.pack("<IHHIHH", 0x80200000, 10, 0, 0x80210000, 0, 0x8000)
        yield bytes([drain | channel | 0x80, 255]) + bytes(8)
        for command in 1, 9:
            yield bytes([start_engine | channel, 2]) + table + bytes([command])

    for command in bytes.fromhex("20 24 25 29 30 35 39 3d 40 70 90 91 c4 c6 c8 ca e2 e6 e8 ec ef"):
        for rest in moving(0):
            yield bytes([0, 3, 2, 1, 0, 0, 0x40, command]) + rest
    for command in bytes.fromhex("00 03 08 12 1a 1b 1e 25 28 42 43 46 4a 51 52 55 5a a8 bd be"):
        for uses_dma, rest in enumerate(moving(second_channel)):
            registers = bytes([second_channel, uses_dma > 0, 0, 0, 0, 8, 0, 0])
            packet = bytes([command, 0, 0, 0, 0, 1, 0, 0, 16, 0, 0, 0])
            yield registers + bytes([send_packet | second_channel]) + packet + rest
    yield from noise(8, 200)


def services():
    for service in range(68):
        yield bytes([1, service]) + bytes(24)
    yield from noise(32, 120)


def ia64_services():
    """Those of Alpha, and each Linux call with small numbers and with pointers."""
    yield from services()
    by_break, small, pointer = 0xff, 0x18, 0x15
    for number in range(450):
        yield bytes(1) + b"".join(
            struct.pack("<BH6B", by_break, number, first, pointer, *[rest] * 4)
            for first, rest in ((small, small), (pointer, 0)))


def code():
    return noise(64, 200)


def ia64_code():
    return noise(64, 400)


def directives():
    for source in sorted((ROOT / "docs/examples").glob("*.c")):
        yield source.read_bytes()[:600]
    text = ("; test-arguments: a 'b c' \"d\\\"\"\r\n# TEST-INPUT: x\n// test-status: 3\n"
            "/* test-options: --memory 4M --env A=b */\ntest-timeout: 1.5\ntest-fault: ACCVIO\n"
            "test-flags: -O1\ntest-arch: alpha\ntest-known-failure: why\ntest-skip: \u00e9")
    for encoding in "utf-8", "utf-8-sig", "utf-16", "utf-16-be":
        yield text.encode(encoding)


def gdb():
    sessions = [
        ["qSupported:swbreak+", "QStartNoAckMode", "?", "g", "p40", "P1=0001000000000000", "D"],
        ["m10100,20", "M12000,2:abcd", "G" + "00" * 536, "s", "qfThreadInfo", "Hg0", "k"],
        ["Z0,10108,4", "c", "z0,10108,4", "Z2,12000,8", "Z3,14000,8", "Z4,0,1", "C0b", "bs", "bc"],
        [" catch fault tnv write user 0+0x20000 asn 1", "c", " why"],
        [" catch pte 0x12000", "c", " uncatch 1", "S05"],
        [" step-fault", " step-fault", " faults", " walk 0x12000 write kernel", " tlb", " map"],
        [" phys 0 16", " regions", " zones", " stats", " history", " help", " why 10 fetch"],
        ["!$g#00", "!-", "!\x03", "!$m0,1", "vKill;1"],
    ]
    for lines, how in itertools.product(sessions, (1, 2, 16)):
        data = bytes([how]) + "\n".join(lines).encode() + b"\n"
        yield data + b"!" * (-len(data) % 64 if how == 2 else 0)


def saved_machine():
    """Each sample, and then each of its parts alone and not compressed, for mutations to reach."""
    for sample in sorted((ROOT / "tests/system/saved/samples").iterdir()):
        yield sample.read_bytes()
        *records, end = format.read(sample.read_bytes())
        kernel = format.first(records, b"KERN")
        is_alpha = struct.unpack_from("<H", kernel.contents, 18)[0] == ALPHA
        kernel.contents = (bare_image(ALPHA, 0xfffffc0000100000, words(0xc3ffffff)) if is_alpha
                           else bare_image(ITANIUM, 0x100000, bytes(16)))
        start = [record for record in records if record.tag not in (b"PAGE", b"PART")]
        start.append(format.Record(b"PAGE", kernel.contents, position=0x100000))
        for part in records:
            if part.tag == b"PART":
                format.set_fields(part, {name: (version, width, min(count, 64), data[:64 * width])
                                         for name, (version, width, count, data)
                                         in format.fields_of(part).items()})
                yield format.write([*start, part, end])
