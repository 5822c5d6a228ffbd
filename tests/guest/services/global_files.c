/* $CRMPSC_GFILE_64, $CREATE_GFILE and $CREATE_GPFILE, and the limits on every section service.
 * test-options: --page-file-quota 16M
 */
#include <efndef.h>

#include "../sections.h"

enum service { CREATE_AND_MAP, CREATE_FILE, CREATE_PAGE_FILE, MAP_ONLY };
enum { FILE_BLOCKS = 40 };

/* One call; a field that is left out takes a value that works. */
struct request {
    const char *name;
    uint64_t ident, file_offset, bytes, region, offset, map_bytes;
    char *at;
    unsigned flags, mode, protection;
    int channel;
    bool has_bad_name;
};

static int file;
static uint64_t plain;

static int call(enum service service, struct request r)
{
    void *name = r.has_bad_name ? BAD_POINTER : named(r.name ? r.name : "NEW");
    unsigned placed = r.flags | (r.at ? 0 : SEC$M_EXPREG);
    r.region = r.region ? r.region : plain;
    r.channel = r.channel ? r.channel : file;
    switch (service) {
    case CREATE_AND_MAP:
        return sys$crmpsc_gfile_64(name, &r.ident, r.file_offset, r.bytes, r.channel, &r.region,
                                   r.offset, r.mode, placed, &va, &length, 0, r.at, r.map_bytes);
    case CREATE_FILE:
        return sys$create_gfile(name, &r.ident, r.file_offset, r.bytes, r.channel, r.mode, r.flags,
                                &length);
    case CREATE_PAGE_FILE:
        return sys$create_gpfile(name, &r.ident, r.protection, r.bytes ? r.bytes : PAGE, r.mode,
                                 r.flags);
    default:
        return sys$mgblsc_64(name, &r.ident, &r.region, r.offset, r.map_bytes, r.mode, placed, &va,
                             &length, r.at);
    }
}

#define CALL(service, ...) call(service, (struct request){__VA_ARGS__})
#define UPDATE(at, flag) sys$updsec_64w(at, PAGE, 0, flag, EFN$C_ENF, 0, &va, &length)

static void mappings_share_the_files_pages(void)
{
    uint64_t free_sections = system_item(SYI$_FREE_GBLSECTS);
    EXPECT(CALL(CREATE_AND_MAP, .name = "F", .file_offset = 2 * BLOCK, .flags = SEC$M_WRT),
           SS$_CREATED);
    volatile char *whole = va;
    CHECK(length == 38 * BLOCK && whole[0] == 3);
    EXPECT(system_item(SYI$_FREE_GBLSECTS), free_sections - 1);
    OK(CALL(MAP_ONLY, .name = "F", .offset = 17 * BLOCK, .map_bytes = 16 * BLOCK));
    volatile char *part = va;
    EXPECT_OUTPUTS(whole + 3 * PAGE + BLOCK, 16 * BLOCK);
    whole[17 * BLOCK] = 99;
    CHECK(part[0] == 99 && part[16 * BLOCK - 1] == 35 && !CAN_WRITE((char *)part));

    unsigned previous;
    FAILS(sys$setprt_64(part, 1, 0, PRT$C_UW, &va, &length, &previous), SS$_PAGTYPVIO);
    FAILS(sys$lkwset_64(whole, 1, 0, &va, &length), SS$_NOPRIV);
    EXPECT(UPDATE(whole, UPDFLG$M_WRT_MODIFIED), SS$_NOTMODIFIED);
    OK(UPDATE(whole, 0));
    EXPECT_OUTPUTS(whole, PAGE);
    unmap(plain, whole, 5 * PAGE);
    EXPECT(stored(file, 19 * BLOCK), 99);
    FAILS(CALL(MAP_ONLY, .name = "F"), SS$_NOSUCHSEC);
    EXPECT(system_item(SYI$_FREE_GBLSECTS), free_sections);
}

static void copies_on_reference_are_each_mappings_own(void)
{
    int read_only = open("data", O_RDONLY);
    EXPECT(CALL(CREATE_FILE, .name = "C", .channel = read_only, .flags = SEC$M_CRF | SEC$M_WRT),
           SS$_CREATED);
    EXPECT(length, FILE_BLOCKS * BLOCK);
    close(read_only);
    uint64_t quota = process_item(JPI$_PAGFILCNT);
    for (int i = 0; i < 2; i++) {
        OK(CALL(i ? MAP_ONLY : CREATE_AND_MAP, .name = "C", .flags = SEC$M_WRT));
        EXPECT(va[0]++, 1);
    }
    EXPECT(quota - process_item(JPI$_PAGFILCNT), 2 * 3 * PAGE / BLOCK);
    unsigned previous;
    OK(sys$setprt_64(va, 1, 0, PRT$C_UR, &va, &length, &previous));
    EXPECT(UPDATE(va, 0), SS$_NOTMODIFIED);
    EXPECT(stored(file, 0), 1);
}

static void demand_zero_happens_once_and_only_on_success(void)
{
    struct request r = {"Z", .bytes = BLOCK, .flags = SEC$M_WRT | SEC$M_DZRO};
    r.channel = new_file("zeroed", 2);
    r.region = no_region;
    FAILS(call(CREATE_AND_MAP, r), SS$_IVREGID);
    EXPECT(stored(r.channel, 0), 1);
    r.region = plain;
    EXPECT(call(CREATE_AND_MAP, r), SS$_CREATED);
    CHECK(va[0]++ == 0 && stored(r.channel, BLOCK) == 2);
    OK(call(CREATE_AND_MAP, r));
    EXPECT(va[0], 1);
}

static int create_for_kernel(enum service service)
{
    return CALL(service, .name = "K");
}

static int map_for_kernel(void)
{
    return CALL(MAP_ONLY, .name = "K");
}

static void a_created_section_stays_until_it_is_deleted(enum service service)
{
    const uint64_t version = UINT64_C(0x02000005) << 32;
    struct request r = {"P", version, .bytes = PAGE, .flags = SEC$M_WRT | SEC$M_SYSGBL};
    EXPECT(call(service, r), SS$_CREATED);
    EXPECT(call(service, r), SS$_DUPLNAM);
    for (int i = 0; i < 2; i++) {
        OK(call(MAP_ONLY, r));
        EXPECT(va[100]++, i + (service == CREATE_FILE));
        unmap(plain, va, PAGE);
    }
    FAILS(CALL(MAP_ONLY, .name = "P"), SS$_NOSUCHSEC);
    r.ident = (version + (UINT64_C(1) << 32)) | SEC$K_MATLEQ;
    FAILS(call(MAP_ONLY, r), SS$_NOSUCHSEC);
    OK(sys$dgblsc(SEC$M_SYSGBL, named("P"), 0));

    uint64_t arguments[] = {1, service};
    EXPECT(sys$cmkrnl(create_for_kernel, arguments), SS$_CREATED);
    FAILS(map_for_kernel(), SS$_IVACMODE);
    OK(sys$cmkrnl(map_for_kernel, 0));
    OK(sys$dgblsc(0, named("K"), 0));
}

static void bad_sections_are_refused(enum service service)
{
    EXPECT(CALL(service, .has_bad_name = true), SS$_ACCVIO);
    EXPECT(CALL(service, .name = ""), SS$_IVLOGNAM);
    EXPECT(CALL(service, .ident = 3), SS$_IVSECIDCTL);
    EXPECT(CALL(service, .flags = SEC$M_MRES), SS$_IVSECFLG);
    EXPECT(CALL(service, .flags = SEC$M_CRF | SEC$M_DZRO | SEC$M_WRT), SS$_IVSECFLG);
    set_privilege(PRV$M_SYSGBL, false);
    EXPECT(CALL(service, .flags = SEC$M_SYSGBL), SS$_NOSYSGBL);
    set_privilege(PRV$M_PRMGBL, false);
    EXPECT(CALL(service, .flags = SEC$M_PERM), SS$_NOPRMGBL);
    set_privilege(PRV$M_PRMGBL | PRV$M_SYSGBL, true);
    if (service == CREATE_PAGE_FILE) {
        EXPECT(CALL(service, .bytes = BLOCK), SS$_LEN_NOTPAGMULT);
        EXPECT(CALL(service, .bytes = MB * MB), SS$_GPTFULL);
        EXPECT(CALL(service, .bytes = 32768 * MB), SS$_EXGBLPAGFIL);
        EXPECT(CALL(service, .protection = 1 << 16), SS$_IVPROTECT);
        return;
    }
    EXPECT(CALL(service, .bytes = 1), SS$_LEN_NOTBLKMULT);
    EXPECT(CALL(service, .file_offset = 1), SS$_OFF_NOTBLKALGN);
    EXPECT(CALL(service, .file_offset = FILE_BLOCKS * BLOCK), SS$_ENDOFFILE);
    EXPECT(CALL(service, .channel = 99), SS$_IVCHAN);
    EXPECT(CALL(service, .channel = 60000), SS$_IVIDENT);
    EXPECT(CALL(service, .channel = 1), SS$_NOTFILEDEV);
    EXPECT(CALL(service, .channel = kernel_channel("data")), SS$_CHANVIO);
    EXPECT(CALL(service, .channel = open("data", O_WRONLY)), SS$_IVCHNLSEC);
    EXPECT(CALL(service, .channel = open("data", O_RDONLY), .flags = SEC$M_WRT), SS$_NOWRT);
}

static void bad_mappings_are_refused(void)
{
    const enum service map = CREATE_AND_MAP;
    uint64_t inner = new_kernel_region(VA$C_REGION_KCREATE_KOWN, 0);
    char *pages = new_pages(plain, 3);
    FAILS(CALL(map, .offset = 1), SS$_OFF_NOTBLKALGN);
    FAILS(CALL(map, .offset = FILE_BLOCKS * BLOCK), SS$_OFFSET_TOO_BIG);
    FAILS(CALL(map, .region = inner), SS$_IVACMODE);
    EXPECT(CALL(map, .region = new_region(PAGE, 0)), SS$_REGISFULL);
    EXPECT(CALL(map, .region = new_region(8 * MB, VA$M_SHARED_PTS)), SS$_NOSHPTS);
    FAILS(CALL(map, .at = (char *)PAGE), SS$_PAGNOTINREG);
    FAILS(CALL(map, .at = pages + 1), SS$_VA_NOTPAGALGN);
    FAILS(CALL(map, .at = pages, .flags = SEC$M_NO_OVERMAP), SS$_VA_IN_USE);
    FAILS(sys$crmpsc_gfile_64(named("NEW"), 0, 0, 0, file, &p0, 0, 0, 0, &va, &length),
          SS$_IVSECFLG);
    make_kernel_page(plain, pages);
    FAILS(CALL(map, .at = pages), SS$_PAGOWNVIO);
    FAILS(CALL(MAP_ONLY), SS$_NOSUCHSEC); /* no failure left a section behind */

    EXPECT(CALL(map, .name = "READ"), SS$_CREATED);
    FAILS(CALL(map, .name = "READ", .flags = SEC$M_WRT), SS$_NOWRTACC);
    FAILS(CALL(MAP_ONLY, .name = "READ", .map_bytes = 1), SS$_LEN_NOTBLKMULT);
    FAILS(CALL(MAP_ONLY, .name = "READ", .offset = 1), SS$_OFF_NOTBLKALGN);
    EXPECT(CALL(CREATE_PAGE_FILE, .name = "PAGED", .protection = 0x2222), SS$_CREATED);
    FAILS(CALL(map, .name = "PAGED"), SS$_GBLSEC_MISMATCH);
    FAILS(CALL(MAP_ONLY, .name = "PAGED", .flags = SEC$M_WRT), SS$_NOWRTACC);
}

static unsigned in_p0[2];

static int create_32(unsigned flags)
{
    return sys$crmpsc(in_p0, 0, 0, flags | SEC$M_EXPREG, named("NEW"), 0, 0, file, 0, 0, 0, 0);
}

static int map_32(const char *name)
{
    return sys$mgblsc(in_p0, 0, 0, SEC$M_EXPREG, named(name), 0, 0);
}

/* The file is one hole, which takes no room. */
static void the_global_page_table_is_too_small(void)
{
    int huge = new_file("huge", 0);
#if HAS_SHORT_POINTERS
    EXPECT(lseek64(huge, MB * MB, SEEK_SET), MB * MB);
#else
    EXPECT(lseek(huge, MB * MB, SEEK_SET), MB * MB);
#endif
    EXPECT(write(huge, "", 1), 1);
    FAILS(CALL(CREATE_AND_MAP, .channel = huge), SS$_GPTFULL);
    EXPECT(CALL(CREATE_FILE, .channel = huge), SS$_GPTFULL);
    close(open("huge", O_WRONLY | O_TRUNC));
}

static void the_quota_and_the_working_set_run_out(void)
{
    uint64_t left = process_item(JPI$_PAGFILCNT) * BLOCK;
    char *pages = new_pages(plain, left / PAGE);
    FAILS(CALL(CREATE_AND_MAP, .name = "C"), SS$_EXPGFLQUOTA);
    FAILS(CALL(MAP_ONLY, .name = "C"), SS$_EXPGFLQUOTA);
    EXPECT(create_32(SEC$M_CRF), SS$_EXQUOTA);
    EXPECT(map_32("C"), SS$_EXQUOTA);

    unsigned least, most = (unsigned)process_item(JPI$_WSSIZE);
    OK(sys$adjwsl(INT32_MIN, &least));
    EXPECT(sys$lkwset_64(pages, 8 * PAGE, 0, &va, &length), SS$_LKWSETFUL);
    FAILS(CALL(CREATE_AND_MAP), SS$_INSFWSL);
    EXPECT(create_32(0), SS$_INSFWSL);
    EXPECT(map_32("READ"), SS$_INSFWSL);
    OK(sys$adjwsl(most - least, 0));
    unmap(plain, pages, left);
}

/* Creates sections until it fails, and expects the others to fail likewise. */
static void fill_with(enum service service, int expected)
{
    char name[16];
    int status = SS$_CREATED;
    for (int i = 0; i < 2000 && status == SS$_CREATED; i++) {
        snprintf(name, sizeof name, "%d_%d", service, i);
        status = CALL(service, .name = name);
    }
    EXPECT(status, expected);
    EXPECT(CALL(CREATE_FILE), expected);
    FAILS(CALL(CREATE_AND_MAP), expected);
    EXPECT(create_32(SEC$M_GBL), expected);
}

int main(void)
{
    file = new_file("data", FILE_BLOCKS);
    plain = new_region(64 * MB, 0);
    mappings_share_the_files_pages();
    copies_on_reference_are_each_mappings_own();
    demand_zero_happens_once_and_only_on_success();
    a_created_section_stays_until_it_is_deleted(CREATE_FILE);
    a_created_section_stays_until_it_is_deleted(CREATE_PAGE_FILE);
    for (enum service service = CREATE_AND_MAP; service < MAP_ONLY; service++)
        bad_sections_are_refused(service);
    bad_mappings_are_refused();
    the_global_page_table_is_too_small();
    the_quota_and_the_working_set_run_out();
    fill_with(CREATE_PAGE_FILE, SS$_SECTBLFUL);
    for (int i = 0; i < 300; i++) {
        char name[16];
        snprintf(name, sizeof name, "%d_%d", CREATE_PAGE_FILE, i);
        OK(sys$dgblsc(0, named(name), 0));
    }
    fill_with(CREATE_FILE, SS$_EXBYTLM);
    return finish();
}
