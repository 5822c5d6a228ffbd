/* ioctl: the requests that any file answers, and questions to a terminal. A terminal's settings
 * belong to whoever started Faultline, so they can be read but not changed. */
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#include "vms_services/linux/dialect.h"
#include "vms_services/linux/files.h"

enum { INPUT, OUTPUT, CONTROL, LOCAL, FLAG_WORDS };
enum { CHARACTERS = 19 };

struct guest_terminal {
    uint32_t flags[FLAG_WORDS];
    uint8_t characters[CHARACTERS], discipline;
    uint32_t input_speed, output_speed;
};

/* The settings that mean something on a terminal with no serial line behind it. */
static const struct {
    int word;
    tcflag_t host;
    uint32_t guest;
} terminal_flags[] = {
    {INPUT, IGNBRK, 0x1},      {INPUT, BRKINT, 0x2},        {INPUT, IGNPAR, 0x4},
    {INPUT, PARMRK, 0x8},      {INPUT, INPCK, 0x10},        {INPUT, ISTRIP, 0x20},
    {INPUT, INLCR, 0x40},      {INPUT, IGNCR, 0x80},        {INPUT, ICRNL, 0x100},
    {INPUT, IXON, 0x200},      {INPUT, IXOFF, 0x400},       {INPUT, IXANY, 0x800},
    {INPUT, IMAXBEL, 0x2000},  {INPUT, IUTF8, 0x4000},      {OUTPUT, OPOST, 0x1},
    {OUTPUT, ONLCR, 0x2},      {OUTPUT, OCRNL, 0x8},        {OUTPUT, ONOCR, 0x10},
    {OUTPUT, ONLRET, 0x20},    {CONTROL, CS6, 0x100},       {CONTROL, CS7, 0x200},
    {CONTROL, CREAD, 0x800},   {CONTROL, HUPCL, 0x4000},    {CONTROL, CLOCAL, 0x8000},
    {LOCAL, ECHOKE, 0x1},      {LOCAL, ECHOE, 0x2},         {LOCAL, ECHOK, 0x4},
    {LOCAL, ECHO, 0x8},        {LOCAL, ECHONL, 0x10},       {LOCAL, ECHOCTL, 0x40},
    {LOCAL, ISIG, 0x80},       {LOCAL, ICANON, 0x100},      {LOCAL, IEXTEN, 0x400},
    {LOCAL, TOSTOP, 0x400000}, {LOCAL, NOFLSH, 0x80000000},
};

static struct guest_terminal guest_terminal_of(const struct termios *host)
{
    enum { SPEED = 38400, SPEED_CODE = 0xf };
    const cc_t *keys = host->c_cc;
    struct guest_terminal guest = {
        .flags[CONTROL] = SPEED_CODE,
        .characters = {keys[VEOF], keys[VEOL], keys[VEOL2], keys[VERASE], keys[VWERASE],
                       keys[VKILL], keys[VREPRINT], keys[VSWTC], keys[VINTR], keys[VQUIT],
                       keys[VSUSP], 0, keys[VSTART], keys[VSTOP], keys[VLNEXT], keys[VDISCARD],
                       keys[VMIN], keys[VTIME]},
        .input_speed = SPEED,
        .output_speed = SPEED,
    };
    const tcflag_t words[FLAG_WORDS] = {host->c_iflag, host->c_oflag, host->c_cflag, host->c_lflag};
    for (size_t i = 0; i < COUNT_OF(terminal_flags); i++)
        if (words[terminal_flags[i].word] & terminal_flags[i].host)
            guest.flags[terminal_flags[i].word] |= terminal_flags[i].guest;
    return guest;
}

/* The generic structure has the host's flags and order of characters, and no speeds. */
static size_t describe_terminal(const struct vms_process *process, const struct termios *host,
                                struct guest_terminal *settings)
{
    if (linux_call_dialect(process) == DIALECT_ALPHA) {
        *settings = guest_terminal_of(host);
        return sizeof *settings;
    }
    const struct {
        uint32_t flags[FLAG_WORDS];
        uint8_t discipline, characters[CHARACTERS];
    } generic = {.flags = {host->c_iflag, host->c_oflag, host->c_cflag, host->c_lflag}};
    memcpy(settings, &generic, sizeof generic);
    memcpy((uint8_t *)settings + sizeof generic - CHARACTERS, host->c_cc, CHARACTERS);
    return sizeof generic;
}

static int64_t control_terminal(struct vms_process *process, const struct linux_file *file,
                                uint32_t request, uint64_t va)
{
    struct termios host = {0};
    if (!file->is_stream || HOST_FILL(process, tcgetattr(file->descriptor, &host), &host) != 0)
        return -ENOTTY;
    struct guest_terminal settings, wanted;
    size_t length = describe_terminal(process, &host, &settings);
    struct winsize size = {0};
    switch (request) {
    case LINUX_TCGETS: return linux_give(process, va, &settings, length);
    case LINUX_TCSETS:
    case LINUX_TCSETSW:
        if (!guest_read(process, va, &wanted, length))
            return -EFAULT;
        return memcmp(&wanted, &settings, length) == 0 ? 0 : -EPERM;
    case LINUX_TCSETSF: return -EPERM;
    case LINUX_TIOCGWINSZ: {
        int error = HOST_FILL(process, ioctl(file->descriptor, TIOCGWINSZ, &size), &size);
        return error ? error : linux_give(process, va, &size, sizeof size);
    }
    default: return -ENOTTY;
    }
}

static int64_t count_waiting(struct vms_process *process, const struct linux_file *file,
                             uint64_t va)
{
    int count = 0, error = 0;
    if (file->pipe)
        count = (int)linux_pipe_length(file->pipe);
    else if (file->descriptor >= 0)
        error = HOST_FILL(process, ioctl(file->descriptor, FIONREAD, &count), &count);
    else
        error = -ENOTTY;
    return error ? error : linux_give(process, va, &count, sizeof count);
}

static int64_t set_nonblocking(struct vms_process *process, struct linux_file *file, uint64_t va)
{
    int is_wanted;
    if (!guest_read(process, va, &is_wanted, sizeof is_wanted))
        return -EFAULT;
    file->flags = (file->flags & ~(uint32_t)LINUX_O_NONBLOCK) | (is_wanted ? LINUX_O_NONBLOCK : 0);
    return 0;
}

static int64_t control_device(struct vms_process *process, const uint64_t *arguments)
{
    struct linux_file *file = linux_file_of(process, arguments[0]);
    uint32_t request = (uint32_t)arguments[1];
    if (!file)
        return -EBADF;
    switch (request) {
    case LINUX_FIOCLEX:
    case LINUX_FIONCLEX:
        process->linux_state.files.descriptors[(uint32_t)arguments[0]].closes_on_exec =
            request == LINUX_FIOCLEX;
        return 0;
    case LINUX_FIONBIO: return set_nonblocking(process, file, arguments[2]);
    case LINUX_FIONREAD: return count_waiting(process, file, arguments[2]);
    default: return control_terminal(process, file, request, arguments[2]);
    }
}

const struct linux_row linux_ioctl_calls[] = {{NR_ioctl, control_device}, {0}};
