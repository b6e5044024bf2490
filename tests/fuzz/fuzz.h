#ifndef WT_TESTS_FUZZ_H
#define WT_TESTS_FUZZ_H

#include <glib.h>
#include <stdint.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

#define REQUIRE(condition) ((condition) ? (void)0 : abort())

#endif
