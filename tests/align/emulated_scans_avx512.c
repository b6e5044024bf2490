/* The AVX-512 scans on portable intrinsics, so that their logic is tested on any processor. */
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>

#define WT_EMULATED_INTRINSICS
#define wt_scan_kernels_avx512 emulated_scans
#include "align/retrieval/kernels_avx512.c" // NOLINT(bugprone-suspicious-include)
