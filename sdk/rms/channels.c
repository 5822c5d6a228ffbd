/* $ASSIGN, $QIO, $GETDVI and $DASSGN. A request is complete before its service returns. */
#include <atrdef.h>
#include <dvidef.h>
#include <fibdef.h>
#include <iodef.h>

#include "sdk/rms/files.h"

struct channel __vms_channels[MOST_CHANNELS];

/* 0 is no channel, and 1 and 2 are left for a program that has closed its standard streams. */
int __vms_assign(int descriptor, enum device device, bool has_file)
{
    if (descriptor >= 0 && descriptor <= STDERR_FILENO) {
        int channel = __vms_assign(dup(descriptor), device, has_file);
        close(descriptor);
        return channel;
    }
    if (descriptor >= MOST_CHANNELS)
        close(descriptor);
    if (descriptor < 0 || descriptor >= MOST_CHANNELS)
        return -1;
    __vms_channels[descriptor] =
        (struct channel){.is_assigned = true, .has_file = has_file, .device = device};
    return descriptor;
}

struct record_attributes __vms_attributes(const struct file_facts *facts)
{
    return (struct record_attributes){
        .format = FAB$C_STMLF,
        .attributes = FAB$M_CR,
        .longest = INT16_MAX,
        .highest_block = (unsigned)((facts->size + BLOCK_BYTES - 1) / BLOCK_BYTES),
        .end_block = (unsigned)(facts->size / BLOCK_BYTES + 1),
        .first_free_byte = (unsigned short)(facts->size % BLOCK_BYTES)};
}

/* A descriptor from `open` is a channel to its file. */
static bool find_channel(int number, struct channel *channel)
{
    struct file_facts facts;
    if (number <= STDERR_FILENO || number >= MOST_CHANNELS || !__vms_examine(NULL, number, &facts))
        return false;
    *channel = __vms_channels[number];
    if (!channel->is_assigned)
        *channel = (struct channel){.has_file = true, .device = DISK};
    return true;
}

static int channel_argument(const long *call, unsigned index)
{
    return (unsigned short)value_argument(call, index);
}

static int find_device(const void *descriptor, enum device *device)
{
    char name[PART_BYTES + 1];
    struct text text = string_of(descriptor);
    struct file_name file;
    if (text.length == 0 || text.length >= PART_BYTES)
        return SS$_IVDEVNAM;
    snprintf(name, sizeof name, "%.*s", (int)text.length, text.characters);
    text = (struct text){name, strcspn(name, ": ") + 1};
    name[text.length - 1] = ':';
    if (!is_success(__vms_parse(&text, 1, &file)))
        return SS$_NOSUCHDEV;
    *device = file.device;
    return SS$_NORMAL;
}

ROUTINE(sys$assign, 2, 5)
{
    enum device device;
    int status = argument(call, 3) ? SS$_NOSUCHDEV : find_device(argument(call, 0), &device);
    if (!is_success(status))
        return status;
    int channel = __vms_assign(open("/dev/null", O_RDWR), device, false);
    if (channel < 0)
        return SS$_NOIOCHAN;
    give_word(argument(call, 1), (size_t)channel);
    return SS$_NORMAL;
}

ROUTINE(sys$dassgn, 1, 1)
{
    struct channel channel;
    int number = channel_argument(call, 0);
    if (!find_channel(number, &channel))
        return SS$_IVCHAN;
    if (channel.stream)
        return SS$_NOPRIV; /* it is RMS's */
    __vms_channels[number] = (struct channel){.is_assigned = false};
    close(number);
    return SS$_NORMAL;
}

ROUTINE(sys$cancel, 1, 1)
{
    struct channel channel;
    return find_channel(channel_argument(call, 0), &channel) ? SS$_NORMAL : SS$_IVCHAN;
}

struct request {
    int number;
    struct channel channel;
    unsigned function, modifiers;
    long parameters[6];
    size_t count;
};

static struct text buffer_of(const struct request *request)
{
    return (struct text){POINTER(request->parameters[0]), (unsigned)request->parameters[1]};
}

static int read_terminal(struct request *request)
{
    struct text buffer = buffer_of(request);
    if (request->function == IO$_READPROMPT)
        __vms_write_terminal(STDOUT_FILENO, (struct text){POINTER(request->parameters[4]),
                                                          (unsigned)request->parameters[5]});
    for (int byte; request->count < buffer.length && (byte = __vms_read_terminal()) != '\n';) {
        if (byte == EOF)
            return request->count ? SS$_NORMAL : SS$_ENDOFFILE;
        buffer.characters[request->count++] =
            (char)(request->modifiers & IO$M_CVTLOW ? upper_case((char)byte) : byte);
    }
    return SS$_NORMAL;
}

/* Any carriage control ends the line. */
static int write_terminal(struct request *request)
{
    int descriptor = request->channel.device == TERMINAL ? STDOUT_FILENO : STDERR_FILENO;
    request->count = buffer_of(request).length;
    bool is_written =
        __vms_write_terminal(descriptor, buffer_of(request)) &&
        (!request->parameters[3] || __vms_write_terminal(descriptor, text_from("\n")));
    return is_written ? SS$_NORMAL : SS$_DRVERR;
}

/* A read gives whole blocks, as a disk does. */
static int transfer_blocks(struct request *request, bool writes)
{
    struct text buffer = buffer_of(request);
    long offset = ((long)(unsigned)request->parameters[2] - 1) * BLOCK_BYTES;
    if (!request->channel.has_file)
        return SS$_FILNOTACC;
    if (offset < 0)
        return SS$_BADPARAM;
    long count = writes ? pwrite(request->number, buffer.characters, buffer.length, offset)
                        : pread(request->number, buffer.characters, buffer.length, offset);
    if (count < 0)
        return errno == EBADF ? SS$_NOPRIV : SS$_DRVERR;
    size_t whole = (size_t)(count + BLOCK_BYTES - 1) / BLOCK_BYTES * BLOCK_BYTES;
    request->count = writes ? (size_t)count : least_of(whole, buffer.length);
    memset(buffer.characters + count, 0, request->count - (size_t)count);
    if (request->count == buffer.length)
        return SS$_NORMAL;
    return writes ? SS$_DEVICEFULL : SS$_ENDOFFILE;
}

static unsigned swap_words(unsigned value)
{
    return value << 16 | value >> 16;
}

static int read_attributes(const ATRDEF *list, const struct file_facts *facts)
{
    enum { IS_DIRECTORY = 1 << 13, OWNER = 0200 << 16 | 1 };
    struct record_attributes record = __vms_attributes(facts);
    record.highest_block = swap_words(record.highest_block);
    record.end_block = swap_words(record.end_block);
    for (; list && list->atr$w_size; list++) {
        union {
            struct record_attributes record;
            long number;
            char bytes[ATR$S_RECATTR];
        } value = {.bytes = {0}};
        switch (list->atr$w_type) {
        case ATR$C_RECATTR:
            memcpy(&value, &record,
                   offsetof(struct record_attributes, first_free_byte) + sizeof(short));
            break;
        case ATR$C_UCHAR: value.number = facts->is_directory ? IS_DIRECTORY : 0; break;
        case ATR$C_CREDATE:
        case ATR$C_REVDATE: value.number = facts->revised; break;
        case ATR$C_FPRO: value.number = facts->protection; break;
        case ATR$C_UIC: value.number = OWNER; break;
        default: return SS$_BADATTRIB;
        }
        memcpy(POINTER(list->atr$l_addr), &value, least_of(list->atr$w_size, sizeof value));
    }
    return SS$_NORMAL;
}

static bool put_on_channel(int number, const char *path, int flags)
{
    int descriptor = open(path, flags);
    if (descriptor < 0)
        return false;
    dup2(descriptor, number);
    close(descriptor);
    return true;
}

/* The file is the one with the FIB's id, or else the one that is on the channel. */
static int access_file(const struct request *request)
{
    const void *descriptor = POINTER(request->parameters[0]);
    const struct fibdef *fib = descriptor ? (void *)text_of(descriptor).characters : NULL;
    const char *path = fib ? __vms_path_of(fib->fib$w_fid) : NULL;
    struct file_facts facts;
    if (request->parameters[1] || request->modifiers & ~(unsigned)IO$M_ACCESS)
        return SS$_UNSUPPORTED;
    if ((!path && !request->channel.has_file) || !__vms_examine(path, request->number, &facts))
        return SS$_NOSUCHFILE;
    if (request->modifiers & IO$M_ACCESS) {
        if (request->channel.has_file)
            return SS$_FILALRACC;
        if (!put_on_channel(request->number, path,
                            fib->fib$l_acctl & FIB$M_WRITE ? O_RDWR : O_RDONLY))
            return SS$_NOPRIV;
        __vms_channels[request->number].has_file = true;
    }
    return read_attributes(POINTER(request->parameters[4]), &facts);
}

static int deaccess_file(const struct request *request)
{
    if (!request->channel.has_file || request->channel.stream)
        return SS$_FILNOTACC;
    if (request->parameters[4])
        return SS$_UNSUPPORTED;
    put_on_channel(request->number, "/dev/null", O_RDWR);
    __vms_channels[request->number] = (struct channel){.is_assigned = true, .device = DISK};
    return SS$_NORMAL;
}

static int perform(struct request *request)
{
    unsigned function = request->function;
    bool reads = function == IO$_READVBLK, writes = function == IO$_WRITEVBLK;
    if (request->channel.device == DISK) {
        if (function == IO$_ACCESS || function == IO$_DEACCESS)
            return function == IO$_ACCESS ? access_file(request) : deaccess_file(request);
        return reads || writes ? transfer_blocks(request, writes) : SS$_ILLIOFUNC;
    }
    reads |= function == IO$_READLBLK || function == IO$_READPROMPT;
    writes |= function == IO$_WRITELBLK;
    if (!reads && !writes)
        return SS$_ILLIOFUNC;
    if (request->channel.device == NULL_DEVICE) {
        request->count = writes ? buffer_of(request).length : 0;
        return writes ? SS$_NORMAL : SS$_ENDOFFILE;
    }
    if (reads && request->modifiers & IO$M_TIMED)
        return SS$_ILLIOFUNC;
    return reads ? read_terminal(request) : write_terminal(request);
}

ROUTINE(sys$qiow, 3, 12)
{
    enum { EVENT_FLAG, CHANNEL, FUNCTION, STATUS_BLOCK, AST, AST_PARAMETER, PARAMETERS };
    unsigned code = (unsigned)value_argument(call, FUNCTION);
    struct request request = {.number = channel_argument(call, CHANNEL),
                              .function = code & IO$M_FCODE,
                              .modifiers = code & ~(unsigned)IO$M_FCODE};
    const struct completion completion = {.event_flag = value_argument(call, EVENT_FLAG),
                                          .status_block = argument(call, STATUS_BLOCK),
                                          .routine = argument(call, AST),
                                          .parameter = (long)argument(call, AST_PARAMETER)};
    for (unsigned i = 0; i < 6; i++)
        request.parameters[i] = (long)argument(call, PARAMETERS + i);
    int status = __vms_begin_request(&completion);
    if (!is_success(status))
        return status;
    if (!find_channel(request.number, &request.channel))
        return SS$_IVCHAN;
    status = perform(&request);
    return status == SS$_ILLIOFUNC ? status : __vms_complete(&completion, status, request.count);
}

ROUTINE(sys$qio, 3, 12)
{
    return sys$qiow$body(call);
}

/* In blocks, of the volume that holds the default directory. */
static unsigned disk_space(bool is_free)
{
    struct {
        unsigned type, block_size;
        unsigned long blocks, free_blocks, available_blocks, rest[7];
    } disk = {.type = 0};
    syscall(CALL_STATFS, ".", sizeof disk, &disk);
    unsigned long count = is_free ? disk.available_blocks : disk.blocks;
    return (unsigned)least_of(count * (disk.block_size / BLOCK_BYTES), INT32_MAX);
}

/* From DVI$_REC on, each second code asks for the next bit of the characteristics. */
static bool device_number(enum device device, unsigned code, unsigned *value)
{
    enum { PAGE_LINES = 24, LAST_LOW_BIT = DVI$_SPL, NET_BIT = 13 };
    const struct device_facts *facts = &__vms_devices[device];
    bool is_disk = device == DISK;
    switch (code) {
    case DVI$_DEVCHAR: *value = facts->characteristics; break;
    case DVI$_DEVCLASS: *value = facts->kind; break;
    case DVI$_DEVBUFSIZ: *value = facts->buffer_size; break;
    case DVI$_UNIT: *value = device == ERROR_TERMINAL; break;
    case DVI$_CLUSTER: *value = is_disk; break;
    case DVI$_MAXBLOCK:
    case DVI$_FREEBLOCKS: *value = is_disk ? disk_space(code == DVI$_FREEBLOCKS) : 0; break;
    case DVI$_TT_PAGE: *value = is_disk ? 0 : PAGE_LINES; break;
    case DVI$_DEVTYPE:
    case DVI$_DEVCHAR2:
    case DVI$_DEVDEPEND:
    case DVI$_DEVDEPEND2:
    case DVI$_ERRCNT:
    case DVI$_PID: *value = 0; break;
    case DVI$_ACPTYPE: *value = is_disk ? DVI$C_ACP_F11V5 : 0; break;
    default:
        if (code % 2 || code < DVI$_REC || code > DVI$_RND ||
            (code > LAST_LOW_BIT && code < DVI$_NET))
            return false;
        unsigned bit =
            code <= LAST_LOW_BIT ? (code - DVI$_REC) / 2 : NET_BIT + (code - DVI$_NET) / 2;
        *value = facts->characteristics >> bit & 1;
    }
    return true;
}

/* False for an item that is not text. */
static bool device_text(enum device device, unsigned code, char text[PART_BYTES])
{
    if (code == DVI$_VOLNAM)
        strcpy(text, device == DISK ? "FAULTLINE" : "");
    else
        sprintf(text, "_%s", __vms_devices[device].name);
    return code == DVI$_DEVNAM || code == DVI$_FULLDEVNAM || code == DVI$_ALLDEVNAM ||
           code == DVI$_ROOTDEVNAM || code == DVI$_VOLNAM;
}

static int named_device(int number, const void *name, enum device *device)
{
    struct channel channel;
    if (number == 0)
        return find_device(name, device);
    if (!find_channel(number, &channel))
        return SS$_IVCHAN;
    *device = channel.device;
    return SS$_NORMAL;
}

ROUTINE(sys$getdviw, 4, 9)
{
    enum { EVENT_FLAG, CHANNEL, DEVICE_NAME, ITEMS, STATUS_BLOCK, AST, AST_PARAMETER };
    const struct completion completion = {.event_flag = value_argument(call, EVENT_FLAG),
                                          .status_block = argument(call, STATUS_BLOCK),
                                          .routine = argument(call, AST),
                                          .parameter = (long)argument(call, AST_PARAMETER)};
    enum device device = DISK;
    int status = __vms_begin_request(&completion);
    if (is_success(status))
        status =
            named_device(channel_argument(call, CHANNEL), argument(call, DEVICE_NAME), &device);
    const void *list = argument(call, ITEMS);
    for (struct item item; is_success(status) && __vms_next_item(&list, &item);) {
        char text[PART_BYTES];
        unsigned value;
        if (device_text(device, item.code, text))
            __vms_give_text_item(&item, text_from(text));
        else if (device_number(device, item.code, &value))
            __vms_give_number_item(&item, value);
        else
            status = SS$_BADPARAM;
    }
    return is_success(status) ? __vms_complete(&completion, SS$_NORMAL, 0) : status;
}

ROUTINE(sys$getdvi, 4, 9)
{
    return sys$getdviw$body(call);
}

ROUTINE(lib$getdvi, 3, 7)
{
    enum { CODE, CHANNEL, DEVICE_NAME, VALUE, STRING, STRING_LENGTH };
    const unsigned short *number = argument(call, CHANNEL);
    unsigned code = (unsigned)longword_argument(call, CODE, 0), value;
    enum device device;
    char text[PART_BYTES];
    int status = named_device(number ? *number : 0, argument(call, DEVICE_NAME), &device);
    if (!is_success(status))
        return status;
    if (!device_text(device, code, text)) {
        if (!device_number(device, code, &value))
            return SS$_BADPARAM;
        give_longword(call, VALUE, value);
        sprintf(text, "%u", value);
    }
    if (!argument(call, STRING))
        return SS$_NORMAL;
    return __vms_set_string(argument(call, STRING), text_from(text), argument(call, STRING_LENGTH));
}
