"""--save and --restore, with bare kernels."""

import os
import random
import resource
import signal
import struct
import subprocess

from kernels.support import ENGINES, SECTOR, add_loader, bare_kernel
from system.debug.remote import gdb, in_order
from system.saved import format
from system.saved.support import SavedCase

LEDGER_STATUS = 7
IDLE = 200000  # instructions; by then the ledger has read its input


def ledger(*words):
    return ["--kernel", bare_kernel("ledger"), "--memory", "16M", *words]


class LedgerCase(SavedCase):
    def save(self, *words, typed="kept", name="saved"):
        self.relay(IDLE, *ledger("--deterministic", *words), "--save", name, typed=typed)
        return self.folder / name

    def assert_restores(self, *words, typed="PQ", output="kept\n"):
        result = self.boot("--restore", *words, input=typed)
        self.assertEqual((result.stdout, result.returncode), (output, LEDGER_STATUS), result.stderr)
        return result


class Saving(LedgerCase):
    def test_a_run_broken_at_20_points_ends_as_an_unbroken_one(self):
        for name in "pal_calls", "faults", "floats":
            with self.subTest(name):
                words = "--kernel", bare_kernel(name), "--deterministic"
                whole = self.to_the_end(*words)
                self.assertEqual(whole.stdout, "passed\n")
                self.assert_same_when_broken(whole, *words)

    def test_input_not_yet_read_is_kept(self):
        self.assertEqual(self.relay(IDLE // 10, *ledger("--deterministic"), "--save", "saved",
                                    typed="kept" + "T" * 900)[:13], "ready\nticked\n")
        output = self.boot("--restore", "saved", input="PQ").stdout
        self.assertRegex(output, "ticked\nticked\nkept\n$")

    def test_each_way_of_stopping_saves(self):
        for ending, status in [(signal.SIGINT, 130), (signal.SIGTERM, 143), (b"\x01x", 0)]:
            with self.subTest(ending):
                keyboard, line = os.openpty()
                self.addCleanup(os.close, keyboard)
                self.addCleanup(os.close, line)
                saved = self.folder / f"saved{status}"
                process = self.start(*ledger("--save", saved), stdin=line, stdout=line,
                                     stderr=subprocess.PIPE)
                self.read_until(keyboard, b"ready")
                os.write(keyboard, b"keptP")
                self.read_until(keyboard, b"kept\r\n")
                if isinstance(ending, bytes):
                    os.write(keyboard, ending)
                else:
                    process.send_signal(ending)
                self.assertEqual(process.wait(), status)
                self.assertIn(f"saved the machine in {saved}", process.stderr.read().decode())
                self.assert_restores(saved, typed="TPQ", output="ticked\nkept\n")

    def test_a_timeout_saves(self):
        first = self.boot(*ledger("--save", "saved", "--timeout", "0.05"))
        self.assert_status(first, 124)
        rest = self.boot("--restore", "saved", input="keptPQ")
        self.assertEqual((first.stdout + rest.stdout, rest.stderr), ("ready\nkept\n", ""))

    def test_a_guest_that_ends_by_itself_leaves_the_old_file(self):
        before = self.save().read_bytes()
        result = self.boot(*ledger("--save", "saved"), input="Q")
        self.assert_status(result, LEDGER_STATUS)
        self.assertIn("nothing was saved, since the guest ended by itself", result.stderr)
        self.assertEqual((self.folder / "saved").read_bytes(), before)

    def test_a_full_disk_leaves_the_old_file_and_no_other(self):
        before, names = self.save().read_bytes(), sorted(self.folder.iterdir())
        result = self.boot(*ledger("--save", "saved", "--timeout", "0.05"), preexec_fn=lambda:
                           resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)))
        self.assert_status(result, 125)
        self.assertIn("--save saved: File too large", result.stderr)
        self.assertEqual((self.folder / "saved").read_bytes(), before)
        self.assertEqual(sorted(self.folder.iterdir()), names)

    def test_a_bad_path_is_refused_before_the_run(self):
        self.write("initrd", "text")
        self.write("other.img", bytes(1024))
        for path, cause in [("absent/saved", "No such file"), (".", "not a regular file"),
                            ("/dev/stdout", "not a regular file"), ("initrd", "also the initrd"),
                            (bare_kernel("ledger"), "also the kernel"), ("other.img", "replace")]:
            self.assert_refused(self.boot(*ledger("--initrd", "initrd", "--save", path)), cause)
        self.save()
        self.assert_refused(self.boot("--restore", "saved", "--map", "saved"), "being restored")
        self.assert_refused(self.boot(*ledger("--map", "saved")), "replace a saved machine")
        self.assert_refused(self.boot(*ledger("--disk", "saved")), "a saved machine")

    def test_it_may_replace_the_machine_that_was_restored(self):
        self.save("--initrd", self.write("initrd", "text"))
        saved = self.folder / "saved"
        with self.write("input", "moreP").open() as typed:
            process = self.start("--restore", saved, "--save", saved, stdin=typed)
        self.read_until(process.stdout.fileno(), b"\n")
        process.terminate()
        self.assertEqual(process.wait(), 128 + signal.SIGTERM)
        self.assert_restores("saved", output="keptmore\n")

    def test_untouched_memory_takes_no_room(self):
        small, large = self.save(name="small"), self.save("--memory", "16G", name="large")
        self.assertLess(large.stat().st_size, small.stat().st_size + 1024)
        self.assert_restores(large)

    def test_the_runner_and_lockstep_refuse_to_save(self):
        self.assert_refused(self.faultline("test", "--save", "saved", "."), "--save")
        self.assert_refused(self.boot(*ledger("--deterministic", "--engine", "lockstep", "--save",
                                              "saved")), "lockstep")


class Restoring(LedgerCase):
    def test_a_reboot_needs_none_of_the_original_files(self):
        kernel = self.write("kernel", bare_kernel("ledger").read_bytes())
        initrd = self.write("initrd", b"contents\0" + random.Random(1).randbytes(3 << 19))
        self.save("--kernel", kernel, "--initrd", initrd, "--append", "a b")
        kernel.unlink()
        initrd.unlink()
        for engine in ENGINES:
            self.assert_restores("saved", *engine, typed="PBPAIQ",
                                 output="kept\nready\n\na b\ncontents\n")

    def test_the_same_options_may_be_repeated(self):
        self.save("--append", "text")
        self.assert_restores("saved", *ledger("--append", "text", "--deterministic"),
                             "--memory", "16384K")

    def test_no_reboot_is_kept_and_may_be_added(self):
        self.save("--no-reboot", name="staying")
        self.save()
        for words in ["staying"], ["saved", "--no-reboot"]:
            result = self.boot("--restore", *words, input="B")
            self.assertEqual((result.stdout, result.returncode), ("", 0))

    def test_options_that_conflict_are_refused(self):
        self.save("--append", "text")
        self.write("file", bytes(1024))
        for words in (["--memory", "1G"], ["--real-time"], ["--append", "other"],
                      ["--kernel", bare_kernel("faults")], ["--initrd", "file"],
                      ["--disk", "file"], ["--boot-flags", "a"]):
            self.assert_refused(self.boot("--restore", "saved", *words), words[0], "conflicts")

    def test_gdb_has_symbols_and_runs_backwards(self):
        self.save()
        self.write("input", "xPQ")
        in_order(self, gdb("boot", ["--restore", "saved", "--input", "input"],
                           ["break print_line", "continue", "p text", "watch -l text[4]",
                            "reverse-continue"], cwd=self.folder),
                 r"print_line .* at ledger.c", r'= 0x400000000 "keptx"', r"New value = 0")

    def test_the_monitor_goes_back_to_a_saved_state(self):
        self.save("--memory", "32M", name="other")
        self.write("input", "aPbPQ")
        self.write("cut", self.save().read_bytes()[:-100])
        line = "p (char *)0x400000000"
        script = ["break wait_for_ticks", "break print_line", "continue", "continue",
                  "monitor save first one", "continue", line, "monitor restore other",
                  "monitor restore cut", line, "reverse-stepi", "monitor save past", "stepi",
                  "monitor restore first one", line, "delete", "continue"]
        for engine in ENGINES:
            with self.subTest(engine):
                words = ledger("--deterministic", "--input", "input", *engine)
                in_order(self, gdb("boot", words, script, cwd=self.folder),
                         "Saved in first one", '"ab"', "--memory conflicts", "cut short", '"ab"',
                         "This is the past", "Restored first one", '"a"', "a\nab\n", "code 07")
        self.assert_restores("first one", typed="", output="a\nab\n")


class BadFiles(LedgerCase):
    def setUp(self):
        super().setUp()
        self.whole = self.save().read_bytes()
        self.records = format.read(self.whole)

    def restore(self, contents=None, *words):
        self.write("changed", format.write(self.records) if contents is None else contents)
        return self.boot("--restore", "changed", *words, input="PQ")

    def with_field(self, part, name, field):
        self.records = format.read(self.whole)
        record = format.part(self.records, part)
        format.set_fields(record, {**format.fields_of(record), name: field})
        return self.restore()

    def test_a_file_written_from_the_description_restores(self):
        self.assertEqual(format.first(self.records, b"KERN").contents,
                         bare_kernel("ledger").read_bytes())
        self.assertEqual(self.restore().stdout, "kept\n")

    def test_a_cut_file_is_refused(self):
        size = len(self.whole)
        for length in 5, 14, 16, 30, size - 28, size - 1, *random.Random(1).sample(range(size), 10):
            self.assert_refused(self.restore(self.whole[:length]), "changed", "cut short")

    def test_any_changed_bit_is_refused(self):
        for bit in random.Random(1).sample(range(12 * 8, len(self.whole) * 8), 30):
            contents = bytearray(self.whole)
            contents[bit // 8] ^= 1 << bit % 8
            self.assert_refused(self.restore(bytes(contents)), "changed", "damaged")

    def test_other_files_are_refused(self):
        self.assert_refused(self.restore(b""), "an empty file, not a saved machine")
        self.assert_refused(self.restore(self.whole + b"\0"), "follows its last record")
        self.assert_refused(self.boot("--restore", bare_kernel("ledger")), "an ELF file")
        self.assert_refused(self.boot("--restore", "absent"), "absent", "No such file")
        os.mkfifo(self.folder / "pipe")
        self.assert_refused(self.boot("--restore", "pipe"), "not a regular file")

    def test_what_a_later_release_adds_is_refused_by_name(self):
        self.assert_refused(self.restore(format.write(self.records, version=2)), "version 2")
        self.assert_refused(self.with_field("cpu0", "novel", (0, 1, 1, b"\0")), "cpu0.novel")
        for field in (1, 8, 1, bytes(8)), (0, 4, 1, bytes(4)), (0, 8, 2, bytes(16)):
            self.assert_refused(self.with_field("cpu0", "pc", field), "cpu0.pc", "form")
        for record, name in [(format.Record(b"PART", b"sound0\0"), "sound0"),
                             (format.Record(b"NEXT", b""), "NEXT")]:
            self.records = format.read(self.whole)
            self.records.insert(-1, record)
            self.assert_refused(self.restore(), name, "release")

    def test_what_an_earlier_release_lacked_is_as_at_power_on(self):
        self.records.remove(format.part(self.records, "terminal"))
        record = format.part(self.records, "cpu0")
        fields = format.fields_of(record)
        del fields["unique"]
        fields["f"] = 0, 8, 2, bytes(16)
        format.set_fields(record, fields)
        self.assertEqual(self.restore().stdout, "kept\n")

    def test_impossible_values_are_refused(self):
        self.assert_refused(self.with_field("terminal", "input_end",
                                            (0, 8, 1, struct.pack("<Q", 1 << 20))), "out of range")
        self.assert_refused(self.with_field("cpu0", "pc", (0, 8, 1, b"\1" * 8)), "contradicts")
        self.records = format.read(self.whole)
        format.first(self.records, b"PAGE").position = 2**64 - 8192
        self.assert_refused(self.restore(), "outside RAM")

    def test_a_file_cannot_give_options_that_read_or_write_the_host(self):
        options = format.first(self.records, b"OPTS")
        honest = options.contents
        for word in b"--map=made", b"--save=made", b"--initrd=typed", b"--gdb=0", b"--\x1b[2J":
            options.contents = honest + word + b"\0"
            result = self.restore()
            self.assert_refused(result, "does not take from a file")
            self.assertNotIn("\x1b", result.stderr)
        self.assertFalse((self.folder / "made").exists())

    def test_a_strangers_file_gets_only_what_the_user_gives(self):
        options = format.first(self.records, b"OPTS")
        honest = options.contents
        for name, value in [("disk", self.write("private", bytes(512))), ("share", self.folder),
                            ("net", "isolated"), ("memory", "256G")]:
            options.contents = honest + f"--{name}={value}\0".encode()
            self.assert_refused(self.restore(), "another user", f"--{name} {value}")


class Disks(LedgerCase):
    def setUp(self):
        super().setUp()
        self.disk = self.write("disk", bytes(4 * SECTOR))

    def test_a_run_that_writes_and_reboots_is_the_same_when_broken(self):
        words = ledger("--deterministic", "--disk", "disk", "--snapshot")
        typed = "oneWTRBRtwoTPWTBTRQ"
        whole = self.to_the_end(*words, typed=typed)
        self.assertEqual(whole.stdout.replace("ticked\n", "").split(),
                         ["ready", "one", "ready", "one", "two", "ready", "two"])
        self.assert_same_when_broken(whole, *words, typed=typed)

    def test_snapshot_writes_are_kept_and_the_disk_is_named(self):
        self.save("--disk", "disk", "--snapshot", typed="keptW")
        elsewhere = self.write("elsewhere/file", "").parent
        for _ in range(2):
            result = self.boot("--restore", "../saved", input="RmoreWRQ", cwd=elsewhere)
            self.assertEqual(result.stdout, "kept\nkeptmore\n")
            self.assertEqual(result.stderr, f"faultline: restored with --disk {self.disk}\n")
        self.assertEqual(self.disk.read_bytes(), bytes(4 * SECTOR))

    def test_a_disk_that_has_changed_is_refused(self):
        self.save("--disk", "disk", typed="keptW")
        saved = self.disk.read_bytes()
        self.assert_restores("saved", "--snapshot", typed="RmoreWQ")
        self.assert_restores("saved", typed="RmoreWQ")
        self.assert_refused(self.boot("--restore", "saved"), self.disk, "has changed")
        for contents in saved[:-1] + b"x", saved + bytes(SECTOR), saved[SECTOR:] + saved[:SECTOR]:
            self.disk.write_bytes(contents)
            self.assert_refused(self.boot("--restore", "saved"), "has changed")
        self.disk.unlink()
        self.assert_refused(self.boot("--restore", "saved"), self.disk, "No such file")

    def test_a_disk_may_move_and_change_its_format_but_not_its_drive(self):
        with self.disk.open("r+b") as file:
            file.seek(50 << 30)
            file.write(b"far away".ljust(SECTOR))
        self.save("--disk", "disk", typed="keptW")
        subprocess.run(["qemu-img", "convert", "-O", "qcow2", "disk", "moved"], cwd=self.folder,
                       check=True)
        self.disk.unlink()
        self.assert_restores("saved", "--disk", "moved", typed="RQ")
        for disk, cause in ("moved,bus=ide", "bus=virtio"), ("moved,readonly", "was writable"):
            self.assert_refused(self.boot("--restore", "saved", "--disk", disk), cause)

    def test_what_was_just_written_to_a_qcow2_image_counts(self):
        subprocess.run(["qemu-img", "create", "-qf", "qcow2", "disk", "50G"], cwd=self.folder,
                       check=True)
        self.save("--disk", "disk", typed="keptW")
        self.assert_restores("saved", typed="RmoreWQ")
        self.assert_refused(self.boot("--restore", "saved"), "has changed")

    def test_a_machine_that_has_overwritten_its_boot_block_is_restored(self):
        add_loader(self.disk, {"ledger": bare_kernel("ledger")})
        self.relay(10 * IDLE, "--disk", "disk", "--boot-file", "ledger", "--boot-flags", "flags",
                   "--deterministic", "--save", "saved")
        self.assert_restores("saved", typed="BAQ", output="loader: passed\nready\nflags\n")
        self.relay(11 * IDLE, "--restore", "saved", "--save", "erased", typed="E")
        self.assertEqual(self.disk.read_bytes()[:SECTOR], bytes(SECTOR))
        self.assert_restores("erased", typed="AQ", output="flags\n")
        records = format.read((self.folder / "erased").read_bytes())
        records.remove(format.part(records, "cpu0"))  # which no firmware has started, either
        self.write("forged", format.write(records))
        self.assert_refused(self.boot("--restore", "forged", "--disk", "disk"), "damaged", "cpu0")

    def test_the_monitor_takes_back_snapshot_writes(self):
        self.write("input", "RkeptWTQ")
        script = ["break use_disk", "continue", "monitor save blank", "delete",
                  "break wait_for_ticks", "continue", "monitor restore blank", "delete",
                  "tbreak print_line", "continue", "p text"]
        words = ledger("--deterministic", "--disk", "disk", "--snapshot", "--input", "input")
        in_order(self, gdb("boot", words, script, cwd=self.folder), "Restored", r'= .*<sector> ""')

    def test_a_file_from_another_host_needs_its_disk_named(self):
        records = format.read(self.save("--disk", "disk", typed="keptW").read_bytes())
        format.first(records, b"SEAL").contents = bytes(32)
        self.write("saved", format.write(records))
        self.assert_refused(self.boot("--restore", "saved"), f"asks for --disk {self.disk}")
        self.assert_restores("saved", "--disk", "disk", typed="RQ")

    def test_a_file_that_comes_back_with_another_guest_needs_its_disk_named(self):
        ours = self.save("--disk", "disk", typed="keptW").read_bytes()
        theirs = self.save("--disk", "disk", typed="else", name="theirs").read_bytes()
        options = [record for record in format.read(ours) if record.tag in (b"OPTS", b"SEAL")]
        for end in format.read(ours)[-1], format.Record(b"DONE", b""):
            self.write("returned", format.write([*options, *format.read(theirs)[2:-1], end]))
            self.assert_refused(self.boot("--restore", "returned"), f"asks for --disk {self.disk}")
        self.assert_restores("returned", "--disk", "disk", output="else\n")
        self.assert_restores("saved")
