/* Builds the shipped model into the library, so that matching needs no other file. */
#include "align/retrieval/hash/model.h"

__asm__(".pushsection .rodata\n"
        "shipped_start: .incbin \"" WT_SHIPPED_MODEL "\"\n"
        "shipped_end:\n"
        ".popsection\n");
extern const char shipped_start[] __attribute__((visibility("hidden")));
extern const char shipped_end[] __attribute__((visibility("hidden")));

wt_hash_model *wt_hash_model_shipped(wt_error *error) {
    g_autoptr(GBytes) sealed =
        g_bytes_new_static(shipped_start, (uintptr_t)shipped_end - (uintptr_t)shipped_start);
    return wt_hash_model_unseal(sealed, error);
}
