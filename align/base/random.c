#include "align/base/random.h"

#include <stdarg.h>

gsl_rng *wt_random_stream(uint64_t seed, const char *name_format, ...) {
    va_list arguments;
    va_start(arguments, name_format);
    g_autofree char *name = g_strdup_vprintf(name_format, arguments);
    va_end(arguments);
    g_autofree char *label = g_strdup_printf("%" G_GUINT64_FORMAT " %s", seed, name);
    g_autofree char *digest = g_compute_checksum_for_string(G_CHECKSUM_MD5, label, -1);
    digest[8] = '\0'; /* the generator takes 32 bits */
    gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
    gsl_rng_set(random, g_ascii_strtoull(digest, NULL, 16));
    return random;
}
