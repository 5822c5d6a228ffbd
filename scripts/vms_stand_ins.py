#!/usr/bin/env python3
"""Writes the shareable images that ld links against for alpha-dec-vms, into a folder.

A stand-in has no code. It gives each name in sdk/native/vectors its offset, in both cases, and
the image activator supplies what is there.
"""
import struct
import sys
from pathlib import Path

TABLES = Path(__file__).resolve().parent.parent / "sdk/native/vectors"
IMAGES = ["SYS$PUBLIC_VECTORS", "LIBRTL"]

BLOCK = 512
SHAREABLE = 2
MODULE_HEADER, END_OF_MODULE, SYMBOL_DIRECTORY = 8, 9, 10
UNIVERSAL_SYMBOL = 8
DEFINED_AND_UNIVERSAL, PROCEDURE = 0x06, 0x40


def counted(text: str) -> bytes:
    return bytes([len(text)]) + text.encode()


def sized(kind: int, body: bytes) -> bytes:
    """A record or a part of one: its type and its whole size, in quadwords."""
    body += bytes(-(4 + len(body)) % 8)
    return struct.pack("<HH", kind, 4 + len(body)) + body


def record(kind: int, body: bytes) -> bytes:
    contents = sized(kind, body)
    return struct.pack("<H", len(contents)) + contents


def symbol(name: str, offset: int, is_data: bool) -> bytes:
    flags = DEFINED_AND_UNIVERSAL | (0 if is_data else PROCEDURE)
    fields = struct.pack("<2xHQ20x", flags, offset)
    return record(SYMBOL_DIRECTORY, bytes(4) + sized(UNIVERSAL_SYMBOL, fields + counted(name)))


def header() -> bytes:
    sections, symbols = 256, 128  # where their blocks are; the list of sections is empty
    block = bytearray(BLOCK)
    struct.pack_into("<6L", block, 0, 3, 0, BLOCK, sections, 0, symbols)
    struct.pack_into("<Q", block, 40, 0x10000)  # ld takes an image with a vector for a shareable
    struct.pack_into("<L", block, 52, SHAREABLE)
    struct.pack_into("<L", block, 76, 1)  # blocks of header
    struct.pack_into("<L", block, symbols + 16, 2)  # the block where the records start
    return bytes(block)


def stand_in(image: str) -> bytes:
    date = b" 1-JAN-2000 00:00" * 2
    records = [record(MODULE_HEADER, struct.pack("<HB9xL", 0, 2, 8192) + counted(image)
                      + counted("V1.0") + date)]
    for line in (TABLES / f"{image.replace('$', '_')}.txt").read_text().splitlines():
        if line.startswith("0x"):
            offset, name, *marks = line.split()
            for spelling in (name, name.lower()):
                records.append(symbol(spelling, int(offset, 16), is_data=bool(marks)))
    end = struct.pack("<HHHLH", 10, END_OF_MODULE, 10, 0, 0)
    return header() + b"".join(records) + end


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit("usage: vms_stand_ins.py FOLDER")
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for image in IMAGES:
        (folder / f"{image.lower()}.exe").write_bytes(stand_in(image))


if __name__ == "__main__":
    main()
