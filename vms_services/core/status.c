#include "vms_services/core/status.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>

#include "sdk/include/otsdef.h"
#include "sdk/include/rmsdef.h"
#include "sdk/include/strdef.h"

#define MESSAGE(status, text) \
    {                         \
        status, #status, text \
    }

static const struct message {
    vms_status status;
    const char *name, *text;
} messages[] = {
    MESSAGE(SS$_NORMAL, "normal successful completion"),
    MESSAGE(SS$_WASSET, "previous state was set"),
    MESSAGE(SS$_ACCVIO, "access violation, reason mask=!XB, virtual address=!XH, PC=!XH, PS=!XL"),
    MESSAGE(SS$_BADPARAM, "bad parameter value"),
    MESSAGE(SS$_EXQUOTA, "process quota exceeded"),
    MESSAGE(SS$_NOPRIV, "insufficient privilege or object protection violation"),
    MESSAGE(SS$_ABORT, "abort"),
    MESSAGE(SS$_DRVERR, "fatal drive error"),
    MESSAGE(SS$_DUPLNAM, "duplicate name"),
    MESSAGE(SS$_GPTFULL, "global page table is full"),
    MESSAGE(SS$_GSDFULL, "global section descriptor table is full"),
    MESSAGE(SS$_LCKPAGFUL, "no more pages can be locked in memory"),
    MESSAGE(SS$_ILLEFC, "illegal event flag cluster"),
    MESSAGE(SS$_ILLPAGCNT, "illegal page count parameter"),
    MESSAGE(SS$_ILLSER, "illegal service call number"),
    MESSAGE(SS$_INSFARG, "insufficient call arguments"),
    MESSAGE(SS$_INSFWSL, "insufficient working set limit"),
    MESSAGE(SS$_INSFMEM, "insufficient dynamic memory"),
    MESSAGE(SS$_INSFRAME, "insufficient call frames to unwind"),
    MESSAGE(SS$_IVADDR, "invalid media address"),
    MESSAGE(SS$_IVCHAN, "invalid I/O channel"),
    MESSAGE(SS$_IVLOGNAM, "invalid logical name"),
    MESSAGE(SS$_IVSECFLG, "invalid process or global section flags"),
    MESSAGE(SS$_IVSTSFLG, "invalid status flag"),
    MESSAGE(SS$_LENVIO, "address space length violation"),
    MESSAGE(SS$_LKWSETFUL, "locked portion of working set is full"),
    MESSAGE(SS$_NOTFILEDEV, "device is not file structured"),
    MESSAGE(SS$_PAGOWNVIO, "page owner violation"),
    MESSAGE(SS$_SECTBLFUL, "process or global section table is full"),
    MESSAGE(SS$_UNASEFC, "unassociated event flag cluster"),
    MESSAGE(SS$_VASFULL, "virtual address space is full"),
    MESSAGE(SS$_IVCHNLSEC, "invalid channel for create and map section"),
    MESSAGE(SS$_NOSUCHNODE, "remote node is unknown"),
    MESSAGE(SS$_BUGCHECK, "internal consistency failure"),
    MESSAGE(SS$_BADSTACK, "bad stack encountered during exception dispatch"),
    MESSAGE(SS$_MCHECK, "detected hardware error, PC=!XH, PS=!XL"),
    MESSAGE(SS$_IVSECIDCTL, "invalid section identification match control"),
    MESSAGE(SS$_IVPROTECT, "invalid page protection code"),
    MESSAGE(SS$_TOOMANYLNAM, "logical name translation count exceeded"),
    MESSAGE(SS$_NOWRT, "cannot create a writable section to a read-only file"),
    MESSAGE(SS$_ASTFLT, "AST fault"),
    MESSAGE(SS$_BREAK, "breakpoint fault at PC=!XH, PS=!XL"),
    MESSAGE(SS$_OPCDEC, "opcode reserved to Digital fault at PC=!XH, PS=!XL"),
    MESSAGE(SS$_PAGRDERR, "page read error, reason mask=!XB, virtual address=!XH, PC=!XH, PS=!XL"),
    MESSAGE(SS$_ROPRAND, "reserved operand fault at PC=!XH, PS=!XL"),
    MESSAGE(SS$_INTOVF, "arithmetic trap, integer overflow at PC=!XH, PS=!XL"),
    MESSAGE(SS$_INTDIV, "arithmetic trap, integer divide by zero at PC=!XH, PS=!XL"),
    MESSAGE(SS$_HPARITH,
            "high performance arithmetic trap, Imask=!XL, Fmask=!XL, summary=!XB, PC=!XH, PS=!XL"),
    MESSAGE(SS$_ALIGN, "data alignment trap, virtual address=!XH, function=!XL, PC=!XH, PS=!XL"),
    MESSAGE(SS$_GENTRAP, "software trap, code=!XL, PC=!XH, PS=!XL"),
    MESSAGE(SS$_STKOVF, "stack overflow, PC=!XH, PS=!XL"),
    MESSAGE(SS$_BUFFEROVF, "output buffer overflow"),
    MESSAGE(SS$_CREATED, "file or section did not exist; has been created"),
    MESSAGE(SS$_MSGNOTFND, "message not in system message file"),
    MESSAGE(SS$_NOTMODIFIED, "no section pages were modified"),
    MESSAGE(SS$_NOTALLPRIV, "not all requested privileges authorized"),
    MESSAGE(SS$_CREATED_SHPT, "global section has been created with shared page tables"),
    MESSAGE(SS$_DEVICEFULL, "device full; allocation failure"),
    MESSAGE(SS$_ENDOFFILE, "end of file"),
    MESSAGE(SS$_NONEXPR, "nonexistent process"),
    MESSAGE(SS$_NOHANDLER, "no condition handler found"),
    MESSAGE(SS$_NOSIGNAL, "no signal currently active"),
    MESSAGE(SS$_RESIGNAL, "resignal condition to next handler"),
    MESSAGE(SS$_UNWIND, "unwind currently in progress"),
    MESSAGE(SS$_UNWINDING, "unwind already in progress"),
    MESSAGE(SS$_NOSUCHSEC, "no such global section"),
    MESSAGE(SS$_NOMOREREG, "no more regions"),
    MESSAGE(SS$_PAGNOTINREG, "page is not in the specified region"),
    MESSAGE(SS$_REGISFULL, "specified region is full"),
    MESSAGE(SS$_PAGTYPVIO, "page type violation"),
    MESSAGE(SS$_NOSUCHPAG, "no such page"),
    MESSAGE(SS$_UNSUPPORTED, "unsupported operation or function"),
    MESSAGE(SS$_INVARG, "invalid argument"),
    MESSAGE(SS$_IVIDENT, "invalid identifier format"),
    MESSAGE(SS$_EXGBLPAGFIL, "exceeded global page file limit"),
    MESSAGE(SS$_VA_IN_USE, "virtual address already in use"),
    MESSAGE(SS$_INSFLPGS, "insufficient fluid pages available"),
    MESSAGE(SS$_NOWRTACC, "no write access to the section"),
    MESSAGE(SS$_ARG_GTR_32_BITS, "argument greater than 32 bits"),
    MESSAGE(SS$_CHANVIO, "channel was assigned from a more privileged mode"),
    MESSAGE(SS$_GBLSEC_MISMATCH, "global section type mismatch"),
    MESSAGE(SS$_IVACMODE, "invalid access mode"),
    MESSAGE(SS$_IVREGFLG, "invalid region flag"),
    MESSAGE(SS$_IVREGID, "invalid region id"),
    MESSAGE(SS$_IVREGPROT, "invalid region protection"),
    MESSAGE(SS$_IVVAFLG, "invalid virtual address flag"),
    MESSAGE(SS$_LEN_NOTBLKMULT, "specified length is not a multiple of virtual disk blocks"),
    MESSAGE(SS$_LEN_NOTPAGMULT, "specified length is not a multiple of CPU-specific pages"),
    MESSAGE(SS$_OFF_NOTBLKALGN, "specified offset is not virtual disk block aligned"),
    MESSAGE(SS$_OFF_NOTPAGALGN, "specified offset is not CPU-specific page aligned"),
    MESSAGE(SS$_OFFSET_TOO_BIG, "specified offset is beyond the end of the section"),
    MESSAGE(SS$_REGOWNVIO, "region is owned by a more privileged access mode"),
    MESSAGE(SS$_PROTVIO, "protection mask prohibits the requested access"),
    MESSAGE(SS$_TOO_MANY_ARGS, "too many arguments"),
    MESSAGE(SS$_VA_NOTPAGALGN, "specified virtual address is not CPU-specific page aligned"),
    MESSAGE(SS$_NOCMKRNL, "operation requires CMKRNL privilege"),
    MESSAGE(SS$_NOCMEXEC, "operation requires CMEXEC privilege"),
    MESSAGE(SS$_NOPSWAPM, "operation requires PSWAPM privilege"),
    MESSAGE(SS$_NOPRMGBL, "operation requires PRMGBL privilege"),
    MESSAGE(SS$_NOSYSGBL, "operation requires SYSGBL privilege"),
    MESSAGE(SS$_EXASTLM, "exceeded AST quota"),
    MESSAGE(SS$_EXBYTLM, "exceeded byte count quota"),
    MESSAGE(SS$_EXPGFLQUOTA, "exceeded page file quota"),
    MESSAGE(SS$_NOMEMRESID, "requires rights identifier VMS$MEM_RESIDENT_USER"),
    MESSAGE(SS$_NOSHPTS, "region must not be a shared page table region"),
    MESSAGE(SS$_BADRAD, "bad RAD specified"),
    MESSAGE(SS$_BADIMGHDR, "bad image header"),
    MESSAGE(SS$_IVQUOTAL, "invalid quota list"),
    MESSAGE(SS$_IVSSRQ, "invalid system service request"),
    MESSAGE(SS$_IVTIME, "invalid time"),
    MESSAGE(SS$_IVBUFLEN, "invalid buffer length"),
    MESSAGE(SS$_NOSLOT, "no PCB available"),
    MESSAGE(SS$_SYNCH, "synchronous successful completion"),
    MESSAGE(SS$_CANCEL, "operation canceled"),
    MESSAGE(SS$_NOSUCHFILE, "no such file"),
    MESSAGE(SS$_NOMOREPROC, "no more processes"),
    MESSAGE(SS$_NOTQUEUED, "request not queued"),
    MESSAGE(SS$_VALNOTVALID, "value block is not valid"),
    MESSAGE(SS$_XVALNOTVALID, "extended value block is not valid"),
    MESSAGE(SS$_DEADLOCK, "deadlock detected"),
    MESSAGE(SS$_NOLOCKID, "no lock identification available"),
    MESSAGE(SS$_EXDEPTH, "exceeded allowed depth"),
    MESSAGE(SS$_CANCELGRANT, "cannot cancel a granted lock"),
    MESSAGE(SS$_IVLOCKID, "invalid lock identification"),
    MESSAGE(SS$_SUBLOCKS, "cannot dequeue a lock with sublocks"),
    MESSAGE(SS$_PARNOTGRANT, "parent lock must be granted"),
    MESSAGE(SS$_CVTUNGRANT, "cannot convert an ungranted lock"),
    MESSAGE(SS$_NODOMAIN, "no such resource domain"),
    MESSAGE(SS$_NOSYSLCK, "operation requires SYSLCK privilege"),
    MESSAGE(SS$_EXENQLM, "exceeded enqueue quota"),
    MESSAGE(SS$_EXITFORCED, "forced exit of image or process by SYS$DELPRC"),
    MESSAGE(LIB$_NORMAL, "normal successful completion"),
    MESSAGE(LIB$_STRTRU, "string truncated"),
    MESSAGE(LIB$_FATERRLIB, "fatal error in library"),
    MESSAGE(LIB$_INSVIRMEM, "insufficient virtual memory"),
    MESSAGE(LIB$_INVSTRDES, "invalid string descriptor"),
    MESSAGE(LIB$_INVARG, "invalid argument(s)"),
    MESSAGE(LIB$_BADBLOADR, "bad block address"),
    MESSAGE(LIB$_BADBLOSIZ, "bad block size"),
    MESSAGE(LIB$_NOTFOU, "not found"),
    MESSAGE(LIB$_WRONUMARG, "wrong number of arguments"),
    MESSAGE(LIB$_BADTAGVAL, "bad boundary tag value"),
    MESSAGE(LIB$_INVOPEZON, "invalid operation for zone"),
    MESSAGE(LIB$_PAGLIMEXC, "page limit exceeded for zone"),
    MESSAGE(LIB$_BADZONE, "invalid zone"),
    MESSAGE(LIB$_INSEF, "insufficient event flags"),
    MESSAGE(LIB$_EF_ALRFRE, "event flag already free"),
    MESSAGE(LIB$_EF_ALRRES, "event flag already reserved"),
    MESSAGE(LIB$_EF_RESSYS, "event flag reserved to system"),
    MESSAGE(LIB$_NOCLI, "no CLI present to perform function"),
    MESSAGE(LIB$_ONEENTQUE, "one entry in the queue"),
    MESSAGE(LIB$_KEYALRINS, "key already inserted in tree"),
    MESSAGE(LIB$_INPSTRTRU, "input string truncated"),
    MESSAGE(LIB$_AMBKEY, "ambiguous keyword"),
    MESSAGE(LIB$_UNRKEY, "unrecognized keyword"),
    MESSAGE(LIB$_SYNTAXERR, "string syntax error"),
    MESSAGE(LIB$_INVTYPE, "invalid state table entry"),
    MESSAGE(LIB$_SECINTFAI, "secondary interlock failed"),
    MESSAGE(LIB$_QUEWASEMP, "queue was empty"),
    MESSAGE(LIB$_KEYNOTFOU, "key not found in tree"),
    MESSAGE(LIB$_NOSUCHSYM, "no such symbol"),
    MESSAGE(LIB$_INSCLIMEM, "insufficient CLI memory"),
    MESSAGE(LIB$_INVSYMNAM, "invalid symbol name"),
    MESSAGE(LIB$_INVFILSPE, "invalid file specification"),
    MESSAGE(LIB$_IVTIME, "invalid time"),
    MESSAGE(LIB$_ONEDELTIM, "at least one delta time is required"),
    MESSAGE(LIB$_NEGTIM, "a negative time was computed"),
    MESSAGE(LIB$_INVARGORD, "invalid argument order"),
    MESSAGE(LIB$_ABSTIMREQ, "an absolute time is required"),
    MESSAGE(LIB$_DELTIMREQ, "a delta time is required"),
    MESSAGE(LIB$_INVOPER, "invalid operation"),
    MESSAGE(LIB$_NOWILD, "no wildcard permitted"),
    MESSAGE(SS$_BADATTRIB, "bad attribute control list"),
    MESSAGE(SS$_FILALRACC, "file already accessed on channel"),
    MESSAGE(SS$_FILNOTACC, "file not accessed on channel"),
    MESSAGE(SS$_ILLIOFUNC, "illegal I/O function code"),
    MESSAGE(SS$_IVDEVNAM, "invalid device name"),
    MESSAGE(SS$_IVLOGTAB, "invalid logical name table"),
    MESSAGE(SS$_NOIOCHAN, "no I/O channel available"),
    MESSAGE(SS$_NOLOGNAM, "no logical name match"),
    MESSAGE(SS$_NOLOGTAB, "no logical name table name match"),
    MESSAGE(SS$_SUPERSEDE, "logical name superseded"),
    MESSAGE(SS$_LNMCREATED, "logical name table did not exist; has been created"),
    MESSAGE(SS$_NOSUCHDEV, "no such device available"),
    MESSAGE(SS$_NOMOREFILES, "no more files"),
    MESSAGE(SS$_NOMORENODE, "no more nodes"),
    MESSAGE(SS$_TIMEOUT, "device timeout"),
    MESSAGE(RMS$_NORMAL, "normal successful completion"),
    MESSAGE(RMS$_PENDING, "the operation is not yet complete"),
    MESSAGE(RMS$_CREATED, "file was created, not opened"),
    MESSAGE(RMS$_SUPERSEDE, "created file superseded existing version"),
    MESSAGE(RMS$_RTB, "record too large for the buffer"),
    MESSAGE(RMS$_TMO, "timeout period expired"),
    MESSAGE(RMS$_DNR, "device not ready"),
    MESSAGE(RMS$_EOF, "end of file detected"),
    MESSAGE(RMS$_FEX, "file already exists, not superseded"),
    MESSAGE(RMS$_FLK, "file is locked by another user"),
    MESSAGE(RMS$_FNF, "file not found"),
    MESSAGE(RMS$_PRV, "insufficient privilege or file protection violation"),
    MESSAGE(RMS$_RNF, "record not found"),
    MESSAGE(RMS$_RLK, "record is locked"),
    MESSAGE(RMS$_WLK, "device is write-locked"),
    MESSAGE(RMS$_NMF, "no more files found"),
    MESSAGE(RMS$_WCC, "invalid wildcard context"),
    MESSAGE(RMS$_ACC, "file could not be accessed"),
    MESSAGE(RMS$_CRE, "file could not be created"),
    MESSAGE(RMS$_ENT, "directory entry could not be made"),
    MESSAGE(RMS$_EXT, "file could not be extended"),
    MESSAGE(RMS$_FND, "directory could not be read"),
    MESSAGE(RMS$_MKD, "file could not be deleted"),
    MESSAGE(RMS$_DNF, "directory not found"),
    MESSAGE(RMS$_CCR, "the file already has a record stream"),
    MESSAGE(RMS$_DEV, "error in device name"),
    MESSAGE(RMS$_DIR, "error in directory name"),
    MESSAGE(RMS$_DME, "dynamic memory exhausted"),
    MESSAGE(RMS$_DUP, "duplicate key"),
    MESSAGE(RMS$_ESS, "expanded string area too small"),
    MESSAGE(RMS$_FAB, "invalid FAB"),
    MESSAGE(RMS$_FAC, "operation not permitted by the file access"),
    MESSAGE(RMS$_FNM, "error in file name"),
    MESSAGE(RMS$_FUL, "device full"),
    MESSAGE(RMS$_IFI, "invalid internal file identifier"),
    MESSAGE(RMS$_IOP, "operation invalid for this device"),
    MESSAGE(RMS$_ISI, "invalid internal stream identifier"),
    MESSAGE(RMS$_LNE, "logical name translation count exceeded"),
    MESSAGE(RMS$_MRS, "invalid maximum record size"),
    MESSAGE(RMS$_NAM, "invalid NAM block"),
    MESSAGE(RMS$_NEF, "not positioned at end of file"),
    MESSAGE(RMS$_NOD, "error in node name"),
    MESSAGE(RMS$_ORG, "invalid file organization"),
    MESSAGE(RMS$_RAB, "invalid RAB"),
    MESSAGE(RMS$_RAC, "invalid record access mode"),
    MESSAGE(RMS$_RAT, "invalid record attributes"),
    MESSAGE(RMS$_RFM, "invalid record format"),
    MESSAGE(RMS$_RSS, "resultant string area too small"),
    MESSAGE(RMS$_RSZ, "invalid record size"),
    MESSAGE(RMS$_SYN, "file specification syntax error"),
    MESSAGE(RMS$_UBF, "invalid user buffer"),
    MESSAGE(RMS$_VER, "error in version number"),
    MESSAGE(RMS$_XAB, "invalid XAB"),
    MESSAGE(RMS$_WLD, "invalid wildcard operation"),
    MESSAGE(RMS$_NAMLESS, "long expanded string area too small"),
    MESSAGE(RMS$_NAMLRSS, "long resultant string area too small"),
    MESSAGE(RMS$_ATR, "attributes could not be read"),
    MESSAGE(RMS$_RER, "file read error"),
    MESSAGE(RMS$_RMV, "directory entry could not be removed"),
    MESSAGE(RMS$_WER, "file write error"),
    MESSAGE(STR$_FATINTERR, "fatal internal error"),
    MESSAGE(STR$_ILLSTRCLA, "illegal string class"),
    MESSAGE(STR$_WRONUMARG, "wrong number of arguments"),
    MESSAGE(STR$_INSVIRMEM, "insufficient virtual memory"),
    MESSAGE(STR$_STRTOOLON, "string is too long"),
    MESSAGE(STR$_TRU, "string truncated"),
    MESSAGE(STR$_NOMATCH, "strings did not match"),
    MESSAGE(STR$_INVDELIM, "invalid delimiter"),
    MESSAGE(STR$_NOELEM, "no such element"),
    MESSAGE(STR$_NEGSTRLEN, "negative string length"),
    MESSAGE(STR$_ILLSTRPOS, "illegal string position"),
    MESSAGE(STR$_ILLSTRSPE, "illegal string specification"),
    MESSAGE(STR$_MATCH, "strings matched"),
    MESSAGE(OTS$_INPCONERR, "input conversion error"),
    MESSAGE(OTS$_OUTCONERR, "output conversion error"),
};

/* Severity and control bits do not change which message is meant. */
static const struct message *find(vms_status status)
{
    for (const struct message *message = messages; message < messages + COUNT_OF(messages);
         message++)
        if (status == message->status)
            return message;
    for (const struct message *message = messages; message < messages + COUNT_OF(messages);
         message++)
        if (!((status ^ message->status) & STS$M_COND_ID) && status != 0)
            return message->status == SS$_WASSET ? message + 1 : message; /* ACCVIO's number */
    return NULL;
}

bool vms_status_is_known(vms_status status)
{
    return find(status) != NULL;
}

struct vms_text vms_status_name(vms_status status)
{
    struct vms_text name;
    const struct message *message = find(status);
    if (message && message->status == status)
        snprintf(name.text, sizeof name.text, "%s", message->name);
    else
        snprintf(name.text, sizeof name.text, "%%X%08" PRIX32, status);
    return name;
}

unsigned vms_status_argument_count(vms_status status)
{
    const struct message *message = find(status);
    unsigned count = 0;
    for (const char *text = message ? message->text : ""; *text; text++)
        count += *text == '!';
    return count;
}

static void print_text(FILE *out, const char *text, const uint64_t *arguments, unsigned count)
{
    for (unsigned used = 0; *text; text++) {
        if (*text != '!' || !arguments) {
            fputc(*text, out);
            continue;
        }
        text += 2;
        unsigned digits = *text == 'B' ? 2 : *text == 'L' ? 8 : 16;
        fprintf(out, "%0*" PRIX64, (int)digits,
                used < count ? arguments[used++] & low_mask(4 * digits) : 0);
    }
}

struct vms_text vms_status_message(vms_status status, unsigned parts, const uint64_t *arguments,
                                   unsigned count)
{
    struct vms_text result = {""};
    FILE *out = fmemopen(result.text, sizeof result.text, "w");
    if (!out)
        return result;
    const struct message *message = find(status);
    char facility[sizeof "SYSTEM"] = "NONAME";
    if (message && status & STS$M_FAC_NO)
        snprintf(facility, sizeof facility, "%.3s", message->name);
    else if (message)
        strcpy(facility, "SYSTEM");
    const char severity[] = {"WSEIF???"[status & STS$M_SEVERITY], '\0'};
    const char *labels[] = {parts & MESSAGE_FACILITY ? facility : NULL,
                            parts & MESSAGE_SEVERITY ? severity : NULL,
                            !(parts & MESSAGE_IDENT) ? NULL
                            : message                ? strchr(message->name, '_') + 1
                                                     : "NOMSG"};
    for (unsigned i = 0; i < COUNT_OF(labels); i++)
        if (labels[i])
            fprintf(out, "%c%s", ftell(out) == 0 ? '%' : '-', labels[i]);
    if (parts & MESSAGE_TEXT) {
        fputs(ftell(out) == 0 ? "" : ", ", out);
        if (message)
            print_text(out, message->text, arguments, count);
        else
            fprintf(out, "Message number %08" PRIX32, status);
    }
    fclose(out);
    return result;
}

vms_status vms_status_from_errno(int error)
{
    return error == ENOSPC || error == EDQUOT || error == EFBIG ? SS$_DEVICEFULL : SS$_DRVERR;
}
