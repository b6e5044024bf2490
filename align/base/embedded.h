/* Building a file into the program. */
#ifndef WT_BASE_EMBEDDED_H
#define WT_BASE_EMBEDDED_H

#include <glib.h>
#include <stdint.h>

/* Defines a static function `name` that returns the file's bytes. */
#define WT_EMBED(name, path)                                                                       \
    __asm__(".pushsection .rodata\n" #name "_start: .incbin \"" path "\"\n" #name                  \
            "_end:\n.popsection\n");                                                               \
    extern const char name##_start[] __attribute__((visibility("hidden")));                        \
    extern const char name##_end[] __attribute__((visibility("hidden")));                          \
    static GBytes *name(void) {                                                                    \
        return g_bytes_new_static(name##_start, (uintptr_t)name##_end - (uintptr_t)name##_start);  \
    }

#endif
