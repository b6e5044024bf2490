#include "align/media/npy.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    wt_npy matrix;
    if (wt_npy_parse(bytes, size, "input", &matrix, &(wt_error){0})) {
        REQUIRE(matrix.items + matrix.rows * matrix.columns * matrix.item_size <= bytes + size);
        wt_npy_at(&matrix, matrix.rows - 1, matrix.columns - 1);
    }
    return 0;
}
