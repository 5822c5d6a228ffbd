/* $OPEN, $CREATE, $CLOSE, $DISPLAY and $EXTEND. A file's identifier is its channel. */
#include "sdk/rms/files.h"

#define WRITING (FAB$M_PUT | FAB$M_UPD | FAB$M_DEL | FAB$M_TRN)

struct stream *__vms_stream(unsigned identifier)
{
    return identifier < MOST_CHANNELS ? __vms_channels[identifier].stream : NULL;
}

static void fill_header(struct XABFHC *xab, const struct FAB *fab, const struct file_facts *facts)
{
    struct record_attributes attributes = __vms_attributes(facts);
    xab->xab$b_rfo = fab->fab$b_rfm;
    xab->xab$b_atr = fab->fab$b_rat;
    xab->xab$w_lrl = fab->fab$w_mrs ? fab->fab$w_mrs : attributes.longest;
    xab->xab$w_mrz = fab->fab$w_mrs;
    xab->xab$l_hbk = attributes.highest_block;
    xab->xab$l_ebk = attributes.end_block;
    xab->xab$w_ffb = attributes.first_free_byte;
}

/* The blocks for keys and areas describe what a sequential file does not have. */
static int fill_extensions(const struct FAB *fab, const struct file_facts *facts)
{
    enum { LONGEST_CHAIN = 256 };
    struct XABDAT *xab = POINTER(fab->fab$l_xab);
    for (int i = 0; xab; xab = POINTER(xab->xab$l_nxt), i++) {
        if (i == LONGEST_CHAIN)
            return RMS$_XAB;
        if (xab->xab$b_cod == XAB$C_FHC)
            fill_header((struct XABFHC *)xab, fab, facts);
        if (xab->xab$b_cod == XAB$C_PRO)
            ((struct XABPRO *)xab)->xab$w_pro = facts->protection;
        if (xab->xab$b_cod == XAB$C_DAT || xab->xab$b_cod == XAB$C_RDT)
            xab->xab$q_rdt = facts->revised;
        if (xab->xab$b_cod == XAB$C_DAT)
            xab->xab$q_cdt = facts->revised;
    }
    return RMS$_NORMAL;
}

static int describe(struct FAB *fab, int channel)
{
    struct file_facts facts = {.size = 0};
    if (__vms_channels[channel].has_file && !__vms_examine(NULL, channel, &facts))
        return __vms_host_failure(RMS$_ATR);
    fab->fab$l_alq = __vms_attributes(&facts).highest_block;
    return fill_extensions(fab, &facts);
}

static void release(int channel)
{
    free(__vms_channels[channel].stream);
    __vms_channels[channel] = (struct channel){.is_assigned = false};
    close(channel);
}

static int attach(struct FAB *fab, int channel, const char *path)
{
    if (fab->fab$l_fop & FAB$M_UFO) {
        fab->fab$l_stv = (unsigned)channel;
        return RMS$_NORMAL;
    }
    struct stream *stream = __vms_channels[channel].stream = calloc(1, sizeof *stream);
    if (!stream)
        return RMS$_DME;
    stream->channel = channel;
    stream->device = __vms_channels[channel].device;
    stream->access = fab->fab$b_fac ? fab->fab$b_fac : FAB$M_GET;
    stream->format = fab->fab$b_rfm;
    stream->attributes = fab->fab$b_rat;
    stream->record_size = fab->fab$w_mrs;
    stream->is_deleted_on_close = fab->fab$l_fop & (FAB$M_DLT | FAB$M_TMD | FAB$M_TMP);
    strcpy(stream->path, path);
    fab->fab$w_ifi = (unsigned short)channel;
    fab->fab$l_stv = (unsigned)channel;
    return RMS$_NORMAL;
}

/* A new file that is to be mapped needs its blocks at once. */
static int open_as(struct FAB *fab, const struct file_name *file, const char *path, int flags)
{
    bool is_disk = file->device == DISK;
    int channel = __vms_assign(open(is_disk ? path : "/dev/null", is_disk ? flags : O_RDWR, 0666),
                               file->device, is_disk);
    if (channel < 0)
        return __vms_host_failure(flags & O_CREAT ? RMS$_CRE : RMS$_ACC);
    int status = __vms_give_result(fab, file, path);
    if (is_disk && flags & O_CREAT && fab->fab$l_fop & FAB$M_UFO &&
        syscall(CALL_FTRUNCATE, channel, (long)fab->fab$l_alq * BLOCK_BYTES) != 0)
        status = __vms_host_failure(RMS$_EXT);
    if (is_success(status))
        status = describe(fab, channel);
    if (is_success(status))
        status = attach(fab, channel, path);
    if (!is_success(status))
        release(channel);
    return status;
}

/* A file does not say what its records are. They are lines, unless the FAB names another form that
 * needs nothing but the bytes. */
static int open_found(struct FAB *fab, const struct file_name *file, const char *path)
{
    bool is_fixed = fab->fab$b_rfm == FAB$C_FIX && fab->fab$w_mrs != 0;
    if (!is_fixed) {
        fab->fab$b_rfm = file->device == DISK ? FAB$C_STMLF : FAB$C_VAR;
        fab->fab$b_rat = FAB$M_CR;
        fab->fab$w_mrs = 0;
    }
    fab->fab$b_org = FAB$C_SEQ;
    return open_as(fab, file, path, fab->fab$b_fac & WRITING ? O_RDWR : O_RDONLY);
}

static int open_file(struct FAB *fab)
{
    struct file_name file;
    char path[PATH_BYTES] = "";
    int status = fab->fab$w_ifi ? RMS$_IFI : __vms_locate(fab, &file, path);
    return is_success(status) ? open_found(fab, &file, path) : status;
}

static int check_form(const struct FAB *fab)
{
    if (fab->fab$w_ifi)
        return RMS$_IFI;
    if (fab->fab$b_org != FAB$C_SEQ)
        return RMS$_ORG;
    if (fab->fab$b_rfm == FAB$C_VFC || fab->fab$b_rfm > FAB$C_MAXRFM)
        return RMS$_RFM;
    if (fab->fab$b_rat & (FAB$M_FTN | FAB$M_PRN))
        return RMS$_RAT;
    return fab->fab$b_rfm == FAB$C_FIX && fab->fab$w_mrs == 0 ? RMS$_MRS : RMS$_NORMAL;
}

static int create_file(struct FAB *fab)
{
    struct file_name file;
    char path[PATH_BYTES] = "";
    bool may_exist = fab->fab$l_fop & FAB$M_CIF;
    int status = check_form(fab);
    if (is_success(status))
        status = __vms_parse_fab(fab, &file);
    if (!is_success(status))
        return status;
    fab->fab$b_fac |= FAB$M_PUT;
    if (file.device != DISK)
        return open_as(fab, &file, path, O_RDWR);
    if (may_exist && is_success(__vms_find_file(&file, path)))
        return open_found(fab, &file, path);
    if (!*file.name && !*file.type)
        return RMS$_FNM;
    int outcome = __vms_make_way(&file, path, fab->fab$l_fop & FAB$M_SUP);
    status = is_success(outcome) ? open_as(fab, &file, path, O_RDWR | O_CREAT | O_EXCL) : outcome;
    if (!is_success(status))
        return status;
    return may_exist ? RMS$_CREATED : outcome;
}

static int close_file(struct FAB *fab)
{
    const struct stream *stream = __vms_stream(fab->fab$w_ifi);
    if (!stream)
        return RMS$_IFI;
    bool is_deleted = stream->is_deleted_on_close || fab->fab$l_fop & FAB$M_DLT;
    int status = RMS$_NORMAL;
    if (stream->device == DISK && is_deleted && unlink(stream->path) != 0)
        status = __vms_host_failure(RMS$_MKD);
    release(fab->fab$w_ifi);
    fab->fab$w_ifi = 0;
    return status;
}

static int display(struct FAB *fab)
{
    return __vms_stream(fab->fab$w_ifi) ? describe(fab, fab->fab$w_ifi) : RMS$_IFI;
}

/* Blocks past the end of a file cannot be seen, and the host finds them when they are written. */
static int extend(struct FAB *fab)
{
    const struct stream *stream = __vms_stream(fab->fab$w_ifi);
    if (!stream)
        return RMS$_IFI;
    return stream->access & WRITING ? RMS$_NORMAL : RMS$_FAC;
}

FAB_SERVICE(sys$open, open_file)
FAB_SERVICE(sys$create, create_file)
FAB_SERVICE(sys$close, close_file)
FAB_SERVICE(sys$display, display)
FAB_SERVICE(sys$extend, extend)
