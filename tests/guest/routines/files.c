/* RMS, channels and LIB$'s file routines, in the private /tmp. */
#include <dcdef.h>
#include <dvidef.h>
#include <fibdef.h>
#include <fscndef.h>
#include <iodef.h>
#include <iosbdef.h>

#include "texts.h"

#define DONE(call) EXPECT(call, RMS$_NORMAL)
#define FOUND(wanted) CHECK(is_text(found, nam.nam$b_rsl, wanted))

static struct FAB fab;
static struct RAB rab;
static struct NAM nam;
static char expanded[NAM$C_MAXRSS], found[NAM$C_MAXRSS];

static struct FAB *named(const char *name, unsigned access)
{
    fab = cc$rms_fab;
    nam = cc$rms_nam;
    rab = cc$rms_rab;
    fab.fab$l_fna = (char *)name;
    fab.fab$b_fns = strlen(name);
    fab.fab$b_fac = access;
    fab.fab$l_nam = &nam;
    nam.nam$l_esa = expanded;
    nam.nam$l_rsa = found;
    nam.nam$b_ess = nam.nam$b_rss = NAM$C_MAXRSS;
    rab.rab$l_fab = &fab;
    rab.rab$l_ubf = buffer;
    rab.rab$w_usz = 8;
    return &fab;
}

static int put(const char *record)
{
    rab.rab$l_rbf = (char *)record;
    rab.rab$w_rsz = strlen(record);
    return sys$put(&rab);
}

static bool gets_record(const char *wanted)
{
    return sys$get(&rab) == RMS$_NORMAL && is_text(buffer, rab.rab$w_rsz, wanted);
}

static void records_are_the_lines_of_a_file(void)
{
    DONE(sys$create(named("notes.txt", FAB$M_PUT | FAB$M_GET)));
    FOUND("DKA0:[tmp.Work]notes.txt;1");
    DONE(sys$connect(&rab));
    CHECK(put("one") & put("") & put("much too long") & sys$flush(&rab) & sys$rewind(&rab) & 1);
    EXPECT(put("again"), RMS$_NEF);
    CHECK(sys$find(&rab) & 1 && gets_record("one") && gets_record(""));
    CHECK(sys$get(&rab) == RMS$_RTB && rab.rab$l_stv == 13 && sys$get(&rab) == RMS$_EOF);
    CHECK(sys$disconnect(&rab) & sys$close(&fab) & 1);
    EXPECT(sys$get(&rab), RMS$_ISI);
    FILE *file = fopen("/tmp/Work/notes.txt", "r");
    CHECK(file && is_text(buffer, fread(buffer, 1, sizeof buffer, file), "one\n\nmuch too long\n"));
}

static void a_new_version_keeps_the_old(void)
{
    struct XABFHC header = cc$rms_xabfhc;
    DONE(sys$create(named("NOTES.TXT", FAB$M_PUT)));
    FOUND("DKA0:[tmp.Work]notes.txt;2");
    DONE(sys$close(&fab));
    named("sys$scratch:[tmp.work]notes.txt;-1", FAB$M_GET)->fab$l_xab = &header;
    CHECK(sys$open(&fab) & sys$connect(&rab) & 1 && gets_record("one"));
    CHECK(header.xab$l_ebk == 1 && header.xab$w_ffb == 19 && put("x") == RMS$_FAC);
    DONE(sys$close(&fab));
    CHECK(sys$parse(named("*.t%t;*", 0)) & 1 && nam.nam$l_fnb & NAM$M_WILDCARD);
    DONE(sys$search(&fab));
    FOUND("DKA0:[tmp.Work]notes.txt;2");
    DONE(sys$search(&fab));
    CHECK(is_text(nam.nam$l_ver, nam.nam$b_ver, ";1") && sys$search(&fab) == RMS$_NMF);
    DONE(sys$erase(named("notes.txt", 0)));
    OK(lib$rename_file(TEXT("notes.txt"), TEXT("*.old")));
    int context = 0;
    DONE(lib$find_file(TEXT("*.*"), &result, &context));
    RESULT_IS("DKA0:[tmp.Work]notes.old;1");
    CHECK(lib$find_file(TEXT("*.*"), &result, &context) == RMS$_NMF && lib$find_file_end(&context));
    OK(lib$delete_file(TEXT("*.old")));
    EXPECT(sys$open(named("notes.old", FAB$M_GET)), RMS$_FNF);
}

static void what_cannot_be_done_is_refused(void)
{
    EXPECT(sys$open(named("[-.-.-.-.etc]passwd.", FAB$M_GET)), RMS$_DNF);
    EXPECT(sys$open(named("far::x", FAB$M_GET)), RMS$_NOD);
    EXPECT(sys$open(named("DKB9:x", FAB$M_GET)), RMS$_DEV);
    EXPECT(sys$open(named("[a", FAB$M_GET)), RMS$_SYN);
    named("keys.idx", FAB$M_PUT)->fab$b_org = FAB$C_IDX;
    EXPECT(sys$create(&fab), RMS$_ORG);
    EXPECT(sys$open(&rab), RMS$_FAB);
}

static void a_channel_maps_and_reads_a_file(void)
{
    unsigned range[2] = {0x200, 0x200};
    unsigned short channel;
    IOSB outcome;
    named("pages.dat", FAB$M_PUT)->fab$l_fop = FAB$M_UFO | FAB$M_CIF;
    fab.fab$l_alq = 16;
    EXPECT(sys$create(&fab), RMS$_CREATED);
    OK(sys$crmpsc(range, range, 0, SEC$M_EXPREG | SEC$M_WRT, 0, 0, 0, fab.fab$l_stv, 0, 0, 0, 0));
    strcpy((char *)(long)range[0] + 512, "mapped");
    CHECK(sys$deltva(range, 0, 0) & sys$dassgn(fab.fab$l_stv) & 1);
    EXPECT(sys$dassgn(fab.fab$l_stv), SS$_IVCHAN);

    FIBDEF fib = {0};
    struct dsc$descriptor_s described = {sizeof fib, 0, 0, (char *)&fib};
    memcpy(fib.fib$w_fid, nam.nam$w_fid, sizeof fib.fib$w_fid);
    OK(sys$assign(TEXT("SYS$DISK"), &channel));
    OK(sys$qiow(0, channel, IO$_ACCESS | IO$M_ACCESS, &outcome, 0, 0, &described));
    OK(sys$qiow(0, channel, IO$_READVBLK, &outcome, 0, 0, buffer, 6, 2));
    CHECK(outcome.iosb$w_status == SS$_NORMAL && is_text(buffer, outcome.iosb$w_bcnt, "mapped"));
    int kind;
    ILE3 items[] = {{4, DVI$_DEVCLASS, &kind}, {0}};
    CHECK(sys$getdviw(0, channel, 0, items) == SS$_NORMAL && kind == DC$_DISK);
    GIVES(lib$getdvi(INT(DVI$_DEVNAM), 0, TEXT("SYS$OUTPUT"), 0, &result), "_TTA0:");
    EXPECT(sys$assign(TEXT("MUA0:"), &channel), SS$_NOSUCHDEV);

    CHECK(sys$open(named("pages.dat", FAB$M_GET | FAB$M_BIO)) & sys$connect(&rab) & 1);
    rab.rab$l_bkt = 2;
    CHECK(sys$read(&rab) & sys$wait(&rab) & 1 && strcmp(buffer, "mapped") == 0);
}

int main(void)
{
    ILE2 parts[] = {{0, FSCN$_TYPE}, {0}};
    OK(sys$filescan(TEXT("N\"a b\"::D:[E]f.g;1"), parts));
    CHECK(is_text(parts->ile2$ps_bufaddr, parts->ile2$w_length, ".g"));
    EXPECT(lib$create_dir(TEXT("[TMP.Work]")), SS$_CREATED);
    DONE(sys$setddir(TEXT("[tmp.work]")));
    records_are_the_lines_of_a_file();
    a_new_version_keeps_the_old();
    what_cannot_be_done_is_refused();
    a_channel_maps_and_reads_a_file();
    return finish();
}
