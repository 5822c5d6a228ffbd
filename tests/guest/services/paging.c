/* Far more data than memory, dense and then with a page table for every page.
 * test-options: --memory 32M
 */
#include "../check.h"

static void fill_and_check(uint64_t count, uint64_t stride)
{
    uint64_t region = new_region(count * stride, 0);
    char *base = new_pages(region, count * stride / PAGE);
    bool is_intact = true;
    for (uint64_t i = 0; i < count; i++)
        *(uint64_t *)(base + i * stride) = i * 0x9e3779b97f4a7c15;
    for (uint64_t i = 0; i < count; i++)
        is_intact &= *(volatile uint64_t *)(base + i * stride) == i * 0x9e3779b97f4a7c15;
    CHECK(is_intact);
    OK(sys$delete_region_64(&region, 0, &va, &length));
}

int main(void)
{
    fill_and_check(256 * MB / 64, 64);
    fill_and_check(10000, 8 * MB);
    return finish();
}
