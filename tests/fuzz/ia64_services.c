/* The executive's services and Linux calls, on Itanium. */
#include "tests/fuzz/harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_calls(IMAGE_IA64, (struct input){data, size});
    return 0;
}
