#include "emu/cli/qemu_flags.h"

#include <string.h>

/* docs/booting.md has the same table. Each name is followed by a space. */
static const struct {
    const char *names, *advice;
} flags[] = {
    {"m ", "use --memory SIZE, such as --memory 512M"},
    {"kernel ", "use --kernel FILE"},
    {"initrd ", "use --initrd FILE"},
    {"append ", "use --append TEXT"},
    {"hda hdb hdc hdd ", "use --disk FILE,bus=ide"},
    {"drive blockdev ",
     "use --disk FILE[,bus=virtio|ide][,format=NAME][,readonly], or --cdrom FILE"},
    {"cdrom ", "use --cdrom FILE"},
    {"boot ", "leave it out: without --kernel the first --disk boots, or else the --cdrom"},
    {"snapshot ", "use --snapshot"},
    {"net netdev nic ", "use --net nat[,model=tulip|virtio][,forward=HOSTPORT:GUESTPORT]"},
    {"virtfs fsdev ", "use --share DIR"},
    {"device ", "use --disk, --cdrom, --net or --share, each of which adds its own device"},
    {"loadvm incoming ", "use --restore FILE, with a file that --save wrote"},
    {"no-reboot ", "use --no-reboot"},
    {"s S gdb ", "use --gdb PORT, which waits for gdb before the first instruction"},
    {"monitor qmp ", "use --gdb PORT, and gdb's monitor command"},
    {"icount ", "use --deterministic"},
    {"rtc ", "use --year-base YEAR for the clock's years, or --deterministic for a fixed date"},
    {"accel enable-kvm ", "use --engine jit, which is the default, or --engine interp"},
    {"d D ", "use --trace-faults FILE, --dump-code FILE or --stats"},
    {"nographic display vga vnc serial ",
     "leave it out: there is no display, and the serial console is always on this terminal"},
    {"smp ", "use --cpus N, up to 4; without it the machine has one processor"},
    {"M machine cpu ", "leave it out: the machine is always a Clipper with an EV67"},
    {"bios L ", "leave it out: the PALcode and the console are built in"},
    {"nodefaults ", "leave it out: there is no disk or network unless an option adds it"},
};

const char *qemu_flag_advice(const char *word)
{
    const char *given = word + (word[1] == '-' ? 2 : 1);
    size_t length = strcspn(given, "= ");
    for (size_t i = 0; i < sizeof flags / sizeof *flags; i++)
        for (const char *name = flags[i].names; *name; name = strchr(name, ' ') + 1)
            if (strncmp(name, given, length) == 0 && name[length] == ' ')
                return flags[i].advice;
    return NULL;
}
