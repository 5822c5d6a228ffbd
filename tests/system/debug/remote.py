"""Two ways to drive Faultline's stub: real gdb, and bare packets."""

import re
import socket
import subprocess

from support.common import FAULTLINE


def gdb(command, words, script, **how):
    """The transcript of `faultline debug`, with each line of the script after a prompt."""
    options = []
    for line in script:
        quoted = line.replace("\\", "\\\\").replace('"', '\\"')
        options += ["--ex", f"echo (gdb) {quoted}\\n", "--ex", line]
    return subprocess.run([FAULTLINE, "debug", command, "--batch", *options, *map(str, words)],
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, text=True, errors="replace", timeout=240,
                          **how).stdout


def in_order(case, transcript, *patterns):
    """Asserts that each pattern matches after the one before. Gives the matches."""
    matches, start = [], 0
    for pattern in patterns:
        match = re.compile(pattern).search(transcript, start)
        case.assertTrue(match, f"no {pattern!r} after offset {start} of:\n{transcript}")
        matches.append(match)
        start = match.end()
    return matches


def frame(packet):
    return b"$%s#%02x" % (packet, sum(packet) % 256)


class Remote:
    """Faultline under --gdb, on a port of its own choosing."""

    def __init__(self, command, *words, **how):
        how = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, **how}
        self.process = subprocess.Popen([FAULTLINE, command, "--gdb", "0", *map(str, words)],
                                        stderr=subprocess.PIPE, **how)
        self.port = int(self.process.stderr.readline().rpartition(b":")[2])
        self.socket = socket.create_connection(("127.0.0.1", self.port), timeout=60)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.received = b""
        self.console = ""

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.socket.close()
        self.process.kill()
        self.process.communicate()

    def reply(self):
        """The next packet. What is meant for gdb's console goes to `console`."""
        while True:
            while not (match := re.search(rb"\$([^#]*)#..", self.received)):
                data = self.socket.recv(1 << 16)
                if not data:
                    raise EOFError("the stub has closed the connection")
                self.received += data
            self.received, packet = self.received[match.end():], match[1].decode()
            if not packet.startswith("O") or packet == "OK":
                return packet
            self.console += bytes.fromhex(packet[1:]).decode(errors="replace")

    def ask(self, packet):
        self.socket.sendall(frame(packet.encode()))
        return self.reply()

    def monitor(self, line):
        self.console = ""
        self.ask("qRcmd," + line.encode().hex())
        return self.console

    def position(self):
        return int(self.monitor("history").split()[2].rstrip("."))

    def finish(self):
        """Hangs up, and gives the exit status and the output."""
        self.socket.close()
        output, _ = self.process.communicate(timeout=60)
        return self.process.returncode, output


def address_of(program, name):
    symbols = subprocess.check_output(["nm", program], text=True)
    return int(re.search(rf"(?m)^(\w+) \w {re.escape(name)}$", symbols)[1], 16)
