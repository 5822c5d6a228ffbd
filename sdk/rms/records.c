/* The services on a RAB. A file has one stream, and a record's address is its place in bytes. */
#include "sdk/rms/files.h"

enum { END = -1, FAILED = -2 };

static struct stream *stream_of(const struct RAB *rab)
{
    struct stream *stream = __vms_stream(rab->rab$w_isi);
    return stream && stream->is_connected ? stream : NULL;
}

static unsigned long size_of(const struct stream *stream)
{
    struct file_facts facts = {.size = 0};
    if (stream->device == DISK)
        __vms_examine(NULL, stream->channel, &facts);
    return facts.size;
}

static int connect_stream(struct RAB *rab)
{
    const struct FAB *fab = POINTER(rab->rab$l_fab);
    if (!__vms_is_fab(fab))
        return RMS$_FAB;
    struct stream *stream = __vms_stream(fab->fab$w_ifi);
    if (!stream)
        return RMS$_IFI;
    if (stream->is_connected)
        return RMS$_CCR;
    stream->is_connected = true;
    stream->position = rab->rab$l_rop & RAB$M_EOF ? size_of(stream) : 0;
    rab->rab$w_isi = fab->fab$w_ifi;
    return RMS$_NORMAL;
}

static int disconnect_stream(struct RAB *rab)
{
    stream_of(rab)->is_connected = false;
    rab->rab$w_isi = 0;
    return RMS$_NORMAL;
}

static int rewind_stream(struct RAB *rab)
{
    stream_of(rab)->position = 0;
    return RMS$_NORMAL;
}

static int flush_stream(struct RAB *rab)
{
    const struct stream *stream = stream_of(rab);
    if (stream->device == DISK && syscall(CALL_FSYNC, stream->channel) != 0)
        return __vms_host_failure(RMS$_WER);
    return RMS$_NORMAL;
}

static void set_address(struct RAB *rab, unsigned long position)
{
    unsigned block = (unsigned)(position / BLOCK_BYTES + 1);
    rab->rab$l_rfa0 = block;
    rab->rab$w_rfa4 = (unsigned short)(position % BLOCK_BYTES);
}

static unsigned long address_in(const struct RAB *rab)
{
    return (unsigned long)(rab->rab$l_rfa0 - 1) * BLOCK_BYTES + rab->rab$w_rfa4;
}

/* What the buffer holds from the stream's position on, after reading if that is nothing. */
static long buffered(struct stream *stream)
{
    if (stream->position - stream->buffer_start >= stream->buffer_length) {
        long length =
            pread(stream->channel, stream->buffer, sizeof stream->buffer, (long)stream->position);
        if (length <= 0)
            return length == 0 ? END : FAILED;
        stream->buffer_start = stream->position;
        stream->buffer_length = (unsigned long)length;
    }
    return (long)(stream->buffer_start + stream->buffer_length - stream->position);
}

static bool has_lines(const struct stream *stream)
{
    return stream->format != FAB$C_FIX && stream->format != FAB$C_UDF;
}

/* Gives the record's whole length, of which as much as fits goes in `room`. */
static long read_record(struct stream *stream, struct text room)
{
    size_t length = 0, most = stream->format == FAB$C_FIX ? stream->record_size : room.length;
    if (has_lines(stream))
        most = SIZE_MAX;
    while (length < most) {
        long available = buffered(stream);
        if (available < 0)
            return available == END && length ? (long)length : available;
        const char *start = stream->buffer + (stream->position - stream->buffer_start);
        size_t count = least_of((size_t)available, most - length);
        const char *end = has_lines(stream) ? memchr(start, '\n', count) : NULL;
        if (end)
            count = (size_t)(end - start);
        if (length < room.length)
            memcpy(room.characters + length, start, least_of(count, room.length - length));
        length += count;
        stream->position += count + (end != NULL);
        if (end)
            break;
    }
    return (long)length;
}

static int read_from_device(struct RAB *rab, struct text room, long *length)
{
    struct stream *stream = stream_of(rab);
    struct text prompt = {POINTER(rab->rab$l_pbf), rab->rab$l_rop & RAB$M_PMT ? rab->rab$b_psz : 0};
    if (!(stream->access & (FAB$M_GET | FAB$M_UPD | FAB$M_DEL | FAB$M_TRN)))
        return RMS$_FAC;
    if (rab->rab$b_rac != RAB$C_SEQ && (rab->rab$b_rac != RAB$C_RFA || stream->device != DISK))
        return RMS$_RAC;
    if (rab->rab$b_rac == RAB$C_RFA)
        stream->position = address_in(rab);
    set_address(rab, stream->position);
    if (stream->device == DISK)
        *length = read_record(stream, room);
    else
        *length = stream->device == NULL_DEVICE ? END : __vms_read_line(prompt, room);
    if (*length < 0)
        return *length == END ? RMS$_EOF : __vms_host_failure(RMS$_RER);
    return RMS$_NORMAL;
}

static int get_record(struct RAB *rab)
{
    struct text room = {POINTER(rab->rab$l_ubf), rab->rab$w_usz};
    long length = 0;
    rab->rab$w_rsz = 0;
    if (!room.characters && room.length)
        return RMS$_UBF;
    int status = read_from_device(rab, room, &length);
    if (!is_success(status))
        return status;
    rab->rab$l_rbf = rab->rab$l_ubf;
    rab->rab$w_rsz = (unsigned short)least_of((size_t)length, room.length);
    if (rab->rab$l_rop & RAB$M_CVT && stream_of(rab)->device != DISK)
        for (size_t i = 0; i < rab->rab$w_rsz; i++)
            room.characters[i] = upper_case(room.characters[i]);
    if ((size_t)length <= room.length)
        return RMS$_NORMAL;
    rab->rab$l_stv = (unsigned)length;
    return RMS$_RTB;
}

/* The next $GET gives the record that was found, and the next sequential $FIND passes it. */
static int find_record(struct RAB *rab)
{
    struct stream *stream = stream_of(rab);
    long length;
    if (stream->has_found && rab->rab$b_rac == RAB$C_SEQ)
        read_record(stream, (struct text){stream->buffer, 0});
    int status = stream->device == DISK
                     ? read_from_device(rab, (struct text){stream->buffer, 0}, &length)
                     : RMS$_IOP;
    if (is_success(status))
        stream->position = address_in(rab);
    return status;
}

static int write_bytes(struct stream *stream, struct text bytes)
{
    if (stream->device == TERMINAL || stream->device == ERROR_TERMINAL)
        return __vms_write_terminal(stream->device == TERMINAL ? STDOUT_FILENO : STDERR_FILENO,
                                    bytes)
                   ? RMS$_NORMAL
                   : RMS$_WER;
    stream->buffer_length = 0;
    for (size_t done = 0; done < bytes.length && stream->device == DISK;) {
        long count = pwrite(stream->channel, bytes.characters + done, bytes.length - done,
                            (long)stream->position);
        if (count <= 0)
            return __vms_host_failure(RMS$_WER);
        done += (size_t)count;
        stream->position += (unsigned long)count;
    }
    return RMS$_NORMAL;
}

static int truncate_stream(struct RAB *rab)
{
    struct stream *stream = stream_of(rab);
    if (!(stream->access & FAB$M_TRN))
        return RMS$_FAC;
    stream->position = address_in(rab);
    stream->buffer_length = 0;
    return syscall(CALL_FTRUNCATE, stream->channel, stream->position) == 0
               ? RMS$_NORMAL
               : __vms_host_failure(RMS$_WER);
}

/* A terminal ends a line only for carriage control, and a stream record may bring its own end. */
static bool needs_line_feed(const struct stream *stream, struct text record)
{
    if (stream->device != DISK)
        return stream->attributes & FAB$M_CR;
    return has_lines(stream) && (stream->format == FAB$C_VAR || record.length == 0 ||
                                 record.characters[record.length - 1] != '\n');
}

static int check_record(const struct stream *stream, struct text record)
{
    if (stream->device != DISK)
        return RMS$_NORMAL;
    if (stream->format == FAB$C_FIX ? record.length != stream->record_size
                                    : stream->record_size && record.length > stream->record_size)
        return RMS$_RSZ;
    /* It would come back as two. */
    if (stream->format == FAB$C_VAR && !(stream->attributes & FAB$M_CR) &&
        memchr(record.characters, '\n', record.length))
        return RMS$_RFM;
    return RMS$_NORMAL;
}

static int put_record(struct RAB *rab)
{
    struct stream *stream = stream_of(rab);
    struct text record = {POINTER(rab->rab$l_rbf), rab->rab$w_rsz};
    if (!(stream->access & FAB$M_PUT))
        return RMS$_FAC;
    if (rab->rab$b_rac != RAB$C_SEQ)
        return RMS$_RAC;
    int status = check_record(stream, record);
    set_address(rab, stream->position);
    if (is_success(status) && stream->position < size_of(stream))
        status = rab->rab$l_rop & RAB$M_TPT ? truncate_stream(rab) : RMS$_NEF;
    if (is_success(status))
        status = write_bytes(stream, record);
    if (is_success(status) && needs_line_feed(stream, record))
        status = write_bytes(stream, text_from("\n"));
    return status;
}

/* Block 0 means the next one. */
static int go_to_block(struct RAB *rab, unsigned right)
{
    struct stream *stream = stream_of(rab);
    if (!(stream->access & right) || !(stream->access & (FAB$M_BIO | FAB$M_BRO)))
        return RMS$_FAC;
    if (rab->rab$l_bkt)
        stream->position = (unsigned long)(rab->rab$l_bkt - 1) * BLOCK_BYTES;
    else
        stream->position = (stream->position + BLOCK_BYTES - 1) / BLOCK_BYTES * BLOCK_BYTES;
    set_address(rab, stream->position);
    return RMS$_NORMAL;
}

static int read_blocks(struct RAB *rab)
{
    struct stream *stream = stream_of(rab);
    int status = stream->device == DISK ? go_to_block(rab, FAB$M_GET) : RMS$_IOP;
    rab->rab$w_rsz = 0;
    if (!is_success(status))
        return status;
    long length =
        pread(stream->channel, POINTER(rab->rab$l_ubf), rab->rab$w_usz, (long)stream->position);
    if (length <= 0)
        return length == 0 ? RMS$_EOF : __vms_host_failure(RMS$_RER);
    stream->position += (unsigned long)length;
    rab->rab$l_rbf = rab->rab$l_ubf;
    rab->rab$w_rsz = (unsigned short)length;
    return RMS$_NORMAL;
}

static int write_blocks(struct RAB *rab)
{
    int status = go_to_block(rab, FAB$M_PUT);
    struct text bytes = {POINTER(rab->rab$l_rbf), rab->rab$w_rsz};
    return is_success(status) ? write_bytes(stream_of(rab), bytes) : status;
}

static int rab_service_entry(const long *call, rab_service *service)
{
    struct RAB *rab = argument(call, 0);
    if (!rab || rab->rab$b_bid != RAB$C_BID || rab->rab$b_bln < RAB$C_BLN)
        return RMS$_RAB;
    struct stream *stream = stream_of(rab);
    rab->rab$l_stv = 0;
    int status = stream || service == connect_stream ? service(rab) : RMS$_ISI;
    if (stream)
        stream->has_found = service == find_record && is_success(status);
    return __vms_finish(call, status);
}

#define RAB_SERVICE(name, service)               \
    ROUTINE(name, 1, 3)                          \
    {                                            \
        return rab_service_entry(call, service); \
    }

RAB_SERVICE(sys$connect, connect_stream)
RAB_SERVICE(sys$disconnect, disconnect_stream)
RAB_SERVICE(sys$rewind, rewind_stream)
RAB_SERVICE(sys$flush, flush_stream)
RAB_SERVICE(sys$truncate, truncate_stream)
RAB_SERVICE(sys$find, find_record)
RAB_SERVICE(sys$get, get_record)
RAB_SERVICE(sys$put, put_record)
RAB_SERVICE(sys$read, read_blocks)
RAB_SERVICE(sys$write, write_blocks)

/* Every operation is over when its service returns. */
ROUTINE(sys$wait, 1, 1)
{
    const struct RAB *block = argument(call, 0);
    return block ? (int)block->rab$l_sts : RMS$_RAB;
}
