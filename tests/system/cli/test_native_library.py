"""RMS and printing for native images, whose blocks have the offsets of the RMS manual."""

from support.native_image import SERVICES, call, data, link, procedure
from test_native import SUCCEED, NativeCase

OPEN, CREATE, CONNECT = (SERVICES, 0x7e0), (SERVICES, 0x760), (SERVICES, 0x750)
GET, PUT = (SERVICES, 0x6d0), (SERVICES, 0x6e0)
PUTS, PRINTF = ("DECC$SHR", 0x1780), ("DECC$SHR", 0x4960)


def file_block(label, name):
    """Variable records with carriage control, and the name at 44 with its length at 52."""
    return data(f"{label}_name", f'.ascii "{name}"') + "\n" + data(
        label, f".byte 3, 80; .skip 28; .byte 2, 2; .skip 12; .long {label}_name, 0; "
               f".byte {len(name)}; .skip 27")


def record_block(label, fab):
    """Five bytes of `line` are both the buffer, at 36, and the record, at 40."""
    return data(label, f".byte 1, 68; .skip 30; .short 5, 5; .long line, line; .skip 16; "
                       f".long {fab}, 0")


class Library(NativeCase):
    def test_a_record_goes_from_a_file_to_the_terminal(self):
        self.write("in.txt", "first\nsecond\n")
        self.assert_prints(link(procedure(
            "main", data("line", ".skip 8"), file_block("source", "IN.TXT"),
            file_block("sink", "SYS$OUTPUT"), record_block("reading", "source"),
            record_block("writing", "sink"), call(OPEN, "source"), call(CREATE, "sink"),
            call(CONNECT, "reading"), call(CONNECT, "writing"), call(GET, "reading"),
            call(PUT, "writing"))), ["first"], "--dir", ".")

    def test_a_long_is_printed_as_a_longword(self):
        self.assert_prints(link(procedure(
            "main", data("form", '.asciz "%lx %Lx %-3s%%"'), data("word", '.asciz "ab"'),
            call(PRINTF, "form", -1, -1, "word"), call(PUTS, "word"), SUCCEED)),
            ["ffffffff ffffffffffffffff ab %ab"])
