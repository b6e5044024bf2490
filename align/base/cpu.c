#include "align/base/cpu.h"

#include <glib.h>

static const char *const NAMES[] = {"plain", "avx2", "avx512", "neon"};

const char *wt_cpu_name(wt_cpu_level level) {
    return NAMES[level];
}

wt_cpu_level wt_cpu_best(void) {
#if defined(WT_X86_KERNELS)
    /* Every processor with these two also converts half floats (F16C). */
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return __builtin_cpu_supports("avx512bw") ? WT_CPU_AVX512 : WT_CPU_AVX2;
    return WT_CPU_PLAIN;
#elif defined(__aarch64__)
    return WT_CPU_NEON;
#else
    return WT_CPU_PLAIN;
#endif
}

bool wt_cpu_has(wt_cpu_level level) {
    wt_cpu_level best = wt_cpu_best();
    return level == WT_CPU_PLAIN || level == best ||
           (level == WT_CPU_AVX2 && best == WT_CPU_AVX512);
}

bool wt_cpu_choose(wt_cpu_level *level, wt_error *error) {
    const char *forced = g_getenv("WARPTUNE_CPU");
    *level = wt_cpu_best();
    if (!forced || !*forced)
        return true;
    for (wt_cpu_level named = WT_CPU_PLAIN; named <= WT_CPU_NEON; named++) {
        if (g_ascii_strcasecmp(forced, NAMES[named]) != 0)
            continue;
        if (!wt_cpu_has(named))
            return wt_fail(error, "WARPTUNE_CPU=%s: this processor goes up to %s", forced,
                           NAMES[*level]);
        *level = named;
        return true;
    }
    return wt_fail(error, "WARPTUNE_CPU=%s: expected plain, avx2, avx512 or neon", forced);
}

wt_cpu_level wt_cpu_chosen(void) {
    wt_cpu_level level = WT_CPU_PLAIN;
    return wt_cpu_choose(&level, &(wt_error){0}) ? level : WT_CPU_PLAIN;
}
