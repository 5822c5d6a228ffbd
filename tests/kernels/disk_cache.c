/* What a guest may expect of a virtio disk of 16 MB whose host reads ahead and writes behind. The
 * command line says what is wrong with the host, if anything. */
#include "virtio.h"

enum { SECTORS = 1 << 15, MOST_SECTORS = 2500, CLUSTER_SECTORS = 128, WORDS = SECTOR / 8 };

static volatile uint64_t (*data)[WORDS];
static uint16_t versions[SECTORS]; /* 0 for a sector that has not been written */

static uint64_t stamp(uint64_t sector)
{
    return versions[sector] * (sector + BIT(32));
}

static uint8_t write_sectors(uint64_t first, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        versions[first + i]++;
        data[i][0] = data[i][WORDS - 1] = stamp(first + i);
    }
    return request(DISK_WRITE, first, DIRECT(data), count * SECTOR);
}

/* A read that succeeds must give what was last written. */
static uint8_t read_sectors(uint64_t first, uint32_t count)
{
    uint8_t status = request(DISK_READ, first, DIRECT(data), count * SECTOR);
    bool is_right = true;
    for (uint32_t i = 0; status == DONE && i < count; i++)
        is_right &= data[i][0] == stamp(first + i) && data[i][WORDS - 1] == stamp(first + i);
    CHECK(is_right);
    return status;
}

static uint32_t random_below(uint32_t limit)
{
    static uint64_t state = 1;
    state = state * 6364136223846793005 + 1442695040888963407;
    return (state >> 32) * limit >> 32;
}

static void read_everything(void)
{
    for (uint32_t first = 0; first < SECTORS; first += CLUSTER_SECTORS)
        EXPECT(read_sectors(first, CLUSTER_SECTORS), DONE);
}

/* Most requests follow the one before. The others fall just behind or ahead of it. */
static void reads_see_the_latest_writes(void)
{
    bool writes = true;
    read_everything();
    for (uint32_t round = 0, next = 0; round < 600; round++) {
        uint32_t count = 1 + random_below(random_below(8) ? 64 : MOST_SECTORS);
        if (random_below(3) == 0)
            next = (next + random_below(128) - 96) % SECTORS;
        if (random_below(4) == 0)
            writes = !writes;
        if (count > SECTORS - next)
            count = SECTORS - next;
        EXPECT((writes ? write_sectors : read_sectors)(next, count), DONE);
        next = (next + count) % SECTORS;
    }
    read_everything();
    EXPECT(request(DISK_FLUSH, 0, 0, 0), DONE);
}

/* The image has its first cluster, and cannot grow. */
static void a_lost_write_is_never_forgotten(void)
{
    EXPECT(write_sectors(0, 1), DONE);
    EXPECT(request(DISK_FLUSH, 0, 0, 0), DONE);
    EXPECT(write_sectors(CLUSTER_SECTORS, 1), DONE);
    EXPECT(request(DISK_FLUSH, 0, 0, 0), IO_ERROR);
    EXPECT(request(DISK_FLUSH, 0, 0, 0), IO_ERROR);
    for (uint32_t sector = 0; sector < CLUSTER_SECTORS; sector++)
        EXPECT(read_sectors(sector, 1), DONE);
    EXPECT(read_sectors(CLUSTER_SECTORS, 1), IO_ERROR);
    EXPECT(write_sectors(0, 1), IO_ERROR);
}

/* The server is killed while it has writes in hand. */
static void writes_and_flushes_fail_without_a_server(void)
{
    EXPECT(write_sectors(0, 1), DONE);
    print("writing\n");
    for (uint32_t sector = 1; write_sectors(sector % CLUSTER_SECTORS, 1) == DONE;)
        sector++;
    EXPECT(request(DISK_FLUSH, 0, 0, 0), IO_ERROR);
    EXPECT(read_sectors(0, 1), IO_ERROR);
}

/* The fourth cluster cannot be read. */
static void only_a_read_of_bad_sectors_fails(void)
{
    for (uint32_t cluster = 0; cluster < 8; cluster++)
        EXPECT(
            request(DISK_READ, cluster * CLUSTER_SECTORS, DIRECT(data), CLUSTER_SECTORS * SECTOR),
            cluster == 3 ? IO_ERROR : DONE);
}

int main(void)
{
    const char *trouble = (const char *)(KSEG + 0x310000 - 0x6000);
    data = (void *)(KSEG + BIT(24));
    start_device();
    if (!strcmp(trouble, "full"))
        a_lost_write_is_never_forgotten();
    else if (!strcmp(trouble, "full_and_unflushed"))
        EXPECT(write_sectors(CLUSTER_SECTORS, 1), DONE);
    else if (!strcmp(trouble, "killed"))
        writes_and_flushes_fail_without_a_server();
    else if (!strcmp(trouble, "damaged"))
        only_a_read_of_bad_sectors_fails();
    else
        reads_see_the_latest_writes();
    return finish();
}
