/* The executive's services and Linux calls, on Alpha. */
#include "tests/fuzz/harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_calls(IMAGE_ALPHA, (struct input){data, size});
    return 0;
}
