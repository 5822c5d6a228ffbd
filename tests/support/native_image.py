"""Writes small native OpenVMS Alpha images from assembly, with no OpenVMS toolchain.

The functions give pieces of assembly, and `link` turns them into an image laid out as DEC's linker
would: linkage, code, data, zeros and fix-ups, each at a multiple of 64 KB.
"""

import itertools
import struct
import subprocess
import tempfile
from pathlib import Path

BLOCK = 512
LINKAGE, CODE, DATA, ZEROS, FIXUPS, DWARF = range(0x10000, 0x70000, 0x10000)
SERVICES, LIBRTL = "SYS$PUBLIC_VECTORS", "LIBRTL"

# Each list's place among the fix-up section's offsets.
MOVED_QUADWORD, MOVED_LONGWORD, QUADWORD, LONGWORD, CODE_ADDRESS, LINKAGE_PAIR = range(32, 56, 4)
GLOBAL, COPIED, DEMAND_ZERO, WRITABLE, HAS_FIXUPS, EXECUTABLE = 1, 2, 4, 8, 0x40, 0x800
USER_READ = 15
STACK_FRAME, REGISTER_FRAME, NO_FRAME = 0x3009, 0x300a, 0x3008
HAS_HANDLER, REINVOKABLE, HAS_HANDLER_DATA, BASED_ON_FP = 0x10, 0x20, 0x40, 0x80
FRAME_BYTES, LOCALS = 128, 64


def note(kind, image="", offset=0):
    """Has the next cell fixed up."""
    return (f'9: .pushsection .notes, "a"; .long {kind}, 9b, {offset}; 8: .ascii "{image}"; '
            f".space 32 - (. - 8b); .popsection")


def address(label, size=8):
    if size == 4:
        return f"{note(MOVED_LONGWORD)}; .long {label}"
    return f"{note(MOVED_QUADWORD)}; .quad {label}"


def imported(kind, image, offset):
    contents = {QUADWORD: ".quad 0", LONGWORD: ".long 0", CODE_ADDRESS: f".quad {offset}",
                LINKAGE_PAIR: f".quad {offset}, 0"}
    return f"{note(kind, image, offset)}; {contents[kind]}"


def constant(cell):
    """Puts a cell in the linkage section, as label 7."""
    return f'.pushsection .link, "aw"; 7: {cell}; .popsection'


def load(register, value):
    """A value is a number, a label, a register such as $0, or "local+N" in the frame."""
    if isinstance(value, int):
        return f"{constant(f'.quad {value}')}; ldq ${register}, 7b - own($2)"
    if value.startswith("$"):
        return f"mov {value}, ${register}"
    if value.startswith("local"):
        return f"lda ${register}, {LOCALS}{value[len('local'):]}($30)"
    return f"{constant(address(value))}; ldq ${register}, 7b - own($2)"


def call(routine, *arguments):
    """`routine` is a label, or an image and a vector offset."""
    lines = []
    for index, value in enumerate(arguments[6:]):
        lines += [load(1, value), f"stq $1, {8 * index - 64}($30)"]
    lines += [load(16 + index, value) for index, value in enumerate(arguments[:6])]
    pair = (f"{address(routine + '.code')}; {address(routine)}" if isinstance(routine, str)
            else imported(LINKAGE_PAIR, *routine))
    lines += [constant(pair), "ldq $26, 7b - own($2); ldq $27, 7b + 8 - own($2)",
              f"lda $25, {len(arguments)}"]
    if len(arguments) > 6:
        return "\n".join([*lines, "lda $30, -64($30); jsr $26, ($26); lda $30, 64($30)"])
    return "\n".join([*lines, "jsr $26, ($26)"])


def data(label, contents):
    return f".pushsection .data; .align 3; {label}: {contents}; .popsection"


def text(label, string):
    """A string descriptor."""
    return data(label, f'.short {len(string)}, 0x010e; {address("1f", 4)}; 1: .ascii "{string}"')


def procedure(name, *body, kind=STACK_FRAME | BASED_ON_FP, handler=None, handler_data=None):
    """R2 holds its descriptor. One with a stack frame also saves R3 and F2."""
    rest, leave = "", ""
    if kind & 0xf == STACK_FRAME & 0xf:
        saves = ["q $26, 8", "q $2, 16", "q $3, 24", "q $29, 32", "t $f2, 40"]
        layout, rest = 8, f".long {FRAME_BYTES}, 0, 0x2000000c, 4"
        enter = (f"lda $30, -{FRAME_BYTES}($30); stq $27, 0($30);"
                 + "".join(f"st{save}($30);" for save in saves)
                 + f"mov ${30 if kind & BASED_ON_FP else 27}, $29")
        leave = "".join(f"ld{save}($30);" for save in saves) + f"lda $30, {FRAME_BYTES}($30)"
    elif kind == REGISTER_FRAME:
        layout, rest = 22 | 23 << 8, ".long 32, 0"
        enter = "lda $30, -32($30); mov $29, $22; mov $26, $23; mov $27, $29; clr $26"
        leave = "mov $23, $26; mov $22, $29; lda $30, 32($30)"
    else:
        layout, enter = 0, ""
    if kind & 0xf == STACK_FRAME & 0xf:
        enter += "; mov $27, $2"
    if handler:
        kind, rest = kind | HAS_HANDLER, f"{rest}; {address(handler)}"
    if handler_data is not None:
        kind, rest = kind | HAS_HANDLER_DATA, f"{rest}; .quad {handler_data}"
    return "\n".join([
        f'.section .link, "aw"; {name}: .short {kind}, {layout}, 0, 0',
        f"{address(name + '.code')}; {rest}", f".text; {name}.code: {enter}",
        *(line.replace("own(", f"{name}(") for line in body), leave, f"ret; {name}.end:"])


def compile_to_sections(words, **how):
    """Each section's contents by its address, and each label's address."""
    with tempfile.NamedTemporaryFile() as elf:
        subprocess.run(["alpha-linux-gnu-gcc", *words, "-nostdlib", "-static", "-o", elf.name,
                        "-Wl,-e,0,--build-id=none,--no-relax,-z,noexecstack",
                        "-Wl,--no-warn-rwx-segments"], text=True, check=True, **how)
        file = Path(elf.name).read_bytes()
        listing = subprocess.check_output(["alpha-linux-gnu-nm", elf.name], text=True)
    start, count = struct.unpack_from("<Q12xH", file, 40)
    headers = [struct.unpack_from("<16x3Q", file, start + 64 * i) for i in range(count)]
    return ({va: file[offset:offset + size] for va, offset, size in headers},
            {name: int(va, 16) for va, _, name in map(str.split, listing.splitlines())})


def assemble(source):
    # The usual directives align their data, and an instruction cannot then use their distances.
    for usual, unaligned in {".short": ".2byte", ".long": ".4byte", ".quad": ".8byte"}.items():
        source = source.replace(usual, unaligned)
    places = {"link": LINKAGE, "text": CODE, "data": DATA, "notes": ZEROS}
    starts = [f"-Wl,--section-start=.{name}={va:x}" for name, va in places.items()]
    return compile_to_sections(["-xassembler", "-", *starts],
                               input=f".set noat\n{source}\n{data('last', '.8byte 0')}\n")


def longwords(*values):
    return struct.pack(f"<{len(values)}L", *values)


def counted(string):
    return bytes([len(string)]) + string.encode()


def whole_blocks(contents):
    return contents + bytes(-len(contents) % BLOCK)


def fixup_list(kind, notes, images):
    notes = [each[1:] for each in notes if each[0] == kind]
    if kind in (MOVED_QUADWORD, MOVED_LONGWORD):
        size = 8 if kind == MOVED_QUADWORD else 4
        runs = []
        for section, run in itertools.groupby(sorted(notes), lambda each: each[0] & ~0xffff):
            bits = sum(1 << (va - section) // size for va, _, _ in run)
            count = -(-bits.bit_length() // 32) * 32
            runs.append(longwords(count, section - LINKAGE) + bits.to_bytes(count // 8, "little"))
        return b"".join(runs) + bytes(8)
    width = 2 if kind in (QUADWORD, LONGWORD) else 1
    return b"".join(longwords(1, images.index(image), *(va - LINKAGE, offset)[:width])
                    for va, offset, image in notes) + bytes(8)


def fixup_section(notes, images, linkage_bytes):
    section = bytearray(88)
    struct.pack_into("<L", section, 24, 84)
    lists = {kind: fixup_list(kind, notes, images) for kind in range(32, 56, 4)}
    lists[56] = struct.pack("<LQ2L", 1, 0, linkage_bytes, USER_READ)
    lists[60] = b"".join((bytes(24) + counted(image)).ljust(64, b"\0") for image in images)
    for place, contents in lists.items():
        struct.pack_into("<L", section, place, len(section))
        section += contents
    struct.pack_into("<L", section, 64, len(images))
    return bytes(section)


def traceback(labels, source_file):
    """A module in which each procedure is a routine, and a label line_N starts line N. With a
    source file, the listing has 1000 lines of headers before that."""
    def record(kind, contents):
        return struct.pack("<HH", 3 + len(contents), kind) + contents

    records = [record(188, bytes(10) + counted("SAMPLE") + counted("V1"))]
    if source_file:
        declaration = struct.pack("<BH15x", 0, 7) + counted(source_file) + b"\0"
        records.append(record(155, bytes([1, len(declaration)]) + declaration
                              + struct.pack("<BHBHBHBH", 2, 7, 4, 1, 6, 1001, 10, 999)))
    for name in (label[:-len(".code")] for label in labels if label.endswith(".code")):
        start, end = labels[f"{name}.code"], labels[f"{name}.end"]
        records.append(record(190, b"\0" + longwords(start, labels[name]) + counted(name)))
        commands, pc = struct.pack("<BL", 16, start), start
        for va, line in sorted((va, int(label[5:])) for label, va in labels.items()
                               if label.startswith("line_") and start <= va < end):
            commands += struct.pack("<BHBH", 9, line - 1 + (1000 if source_file else 0), 1, va - pc)
            pc = va
        records += [record(185, commands + struct.pack("<BH", 15, end - pc)),
                    record(191, b"\0" + longwords(end - start))]
    return b"".join([*records, record(189, b"")])


def dwarf_section(c_source):
    """DWARF as GNU ld leaves it, with addresses for offsets, and a symbol table that bounds its
    parts. The C is compiled to lie at the start of the code, but only described."""
    parts = "ranges abbrev aranges frame info line loc macinfo str zzzzzz".split()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "sample.c").write_text(c_source)
        Path(folder, "script").write_text(
            f"SECTIONS {{ . = {CODE}; .text : {{ *(.text*) }} . = {DATA}; .data : {{ *(.*data) }}"
            f". = {DWARF}; .dwarf : {{ BYTE(0);"
            + "".join(f"start_{part} = .; *(.debug_{part})\n" for part in parts) + "} }")
        sections, labels = compile_to_sections(
            ["sample.c", "-O1", "-gdwarf-4", f"-fdebug-prefix-map={folder}=.", "-T", "script"],
            cwd=folder)

    def record(kind, contents):
        return struct.pack("<3H", 4 + len(contents), kind, 4 + len(contents)) + contents

    def symbol(part):
        name = counted(f"$dwarf2.debug_{part}").ljust(28, b"\0")
        return struct.pack("<2H20xQ4x", 8, 64, labels[f"start_{part}"]) + name

    return sections[DWARF], (record(8, bytes(60)) + record(10, bytes(4) + b"".join(
        map(symbol, parts))) + record(9, bytes(6)))


def section_descriptor(length, va, flags, block=0, match=0, kind=0, rest=b""):
    rest += bytes(-len(rest) % 4)
    return struct.pack("<4LQ2LxBBx", 1, 1, 36 + len(rest), length, va, flags, block, match,
                       kind) + rest


def link(*pieces, transfer="main", vector=None, ident=0, wants=(0, 0), source_file=None,
         c_source=None):
    """With `vector`, a list of procedures and variables, it is a shareable image. `wants` is the
    match rule and the ident for the shareable images that it uses."""
    if vector:
        pieces += (data("vector", ";".join(
            f"{address(name + '.code') if name.islower() else '.quad 0'}; {address(name)}"
            for name in vector)),)
    sections, labels = assemble("\n".join(pieces))
    notes = [(kind, va, offset, image.rstrip(b"\0").decode())
             for kind, va, offset, image in struct.iter_unpack("<3L32s", sections[ZEROS])]
    images = sorted({image for *_, image in notes if image})
    sections[FIXUPS] = fixup_section(notes, images, len(sections[LINKAGE]))

    body, descriptors = b"", []
    for va, flags in {LINKAGE: COPIED | WRITABLE, CODE: EXECUTABLE, DATA: COPIED | WRITABLE,
                      FIXUPS: COPIED | WRITABLE | HAS_FIXUPS}.items():
        contents = whole_blocks(sections[va])
        descriptors.append(section_descriptor(len(contents), va, flags, 3 + len(body) // BLOCK))
        body += contents
    descriptors += [section_descriptor(0x4000, ZEROS, DEMAND_ZERO | WRITABLE),
                    section_descriptor(20 * BLOCK, 0x7fff0000, DEMAND_ZERO | WRITABLE, kind=253)]
    records, symbols = traceback(labels, source_file), b""
    if c_source:
        records = b""
        contents, symbols = dwarf_section(c_source)
        contents = whole_blocks(contents)
        descriptors.append(section_descriptor(len(contents), DWARF, 0, 3 + len(body) // BLOCK))
        body += contents
    tables = 3 + len(body) // BLOCK

    header = bytearray(b"\xff" * BLOCK)
    struct.pack_into("<8L2Q4xL12x", header, 0, 3, 0, 2 * BLOCK, 288, 104, 152, 184, 0, FIXUPS,
                     labels["vector"] if vector else 0, 2 if vector else 1)
    struct.pack_into("<3L8xL4x", header, 76, 2, 0x28, ident, 16 * len(vector or []))
    transfers = (0, 0) if vector else (0xffffffff00000340, labels.get(transfer, 0))
    struct.pack_into("<L4x2Q24x", header, 104, 48, *transfers)
    struct.pack_into("<5L116x", header, 152, 1, 1, tables, len(records), tables if symbols else 0)
    header[288:288 + 36 * 5] = b"".join(descriptors[:5])
    second = b"".join(descriptors[5:]) + b"".join(
        section_descriptor(BLOCK, 0, GLOBAL, match=wants[0], kind=3,
                           rest=longwords(wants[1]) + counted(f"{image}_001")) for image in images)
    return b"".join([header, (second + bytes(12)).ljust(BLOCK, b"\xff"), body,
                     whole_blocks(records), symbols])
