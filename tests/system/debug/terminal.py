"""`faultline debug` at a pseudo-terminal, with the screen as its user would see it."""

import os

import pexpect
import pyte

from support.common import FAULTLINE

ROWS, COLUMNS = 40, 160


class Terminal(pexpect.spawn):
    def __init__(self, *words, cwd=None):
        super().__init__(str(FAULTLINE), ["debug", *map(str, words)], cwd=cwd, timeout=60,
                         dimensions=(ROWS, COLUMNS), encoding="utf-8", codec_errors="replace",
                         env={**os.environ, "TERM": "linux", "HOME": "/nonexistent"})
        self.screen = pyte.Screen(COLUMNS, ROWS)
        self.stream = pyte.Stream(self.screen)

    def read_nonblocking(self, size=1, timeout=-1):
        text = super().read_nonblocking(size, timeout)
        self.stream.feed(text)
        return text

    def type(self, line, *awaited):
        """Waits for the prompt, types the line and waits for each pattern."""
        self.expect(r"\(gdb\)")
        self.send(line + "\r")
        for pattern in awaited:
            self.expect(pattern)

    def wait_to_see(self, text):
        while not any(text in row for row in self.screen.display):
            self.read_nonblocking(4096)
