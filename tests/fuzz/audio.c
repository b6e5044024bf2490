/* Our part of reading audio: the walk over tags, chunks, pages and boxes. */
#include "align/media/containers/probe.h"
#include "tests/fuzz/fuzz.h"

#include <stdio.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    static FILE *scratch;
    if (!scratch)
        scratch = tmpfile();
    int file = fileno(scratch);
    REQUIRE(pwrite(file, bytes, size, 0) == (ssize_t)size && ftruncate(file, (off_t)size) == 0);
    wt_probe probe = wt_probe_descriptor(file, size);
    REQUIRE(probe.start <= probe.end && probe.end <= size);
    return 0;
}
