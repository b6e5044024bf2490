#include <warptune/cpu.h>

#include <glib.h>

static const char *const NAMES[] = {"plain", "avx2", "avx512"};

const char *wt_cpu_name(wt_cpu_level level) {
    return NAMES[level];
}

wt_cpu_level wt_cpu_best(void) {
#ifdef WT_X86_KERNELS
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return __builtin_cpu_supports("avx512bw") ? WT_CPU_AVX512 : WT_CPU_AVX2;
#endif
    return WT_CPU_PLAIN;
}

bool wt_cpu_choose(wt_cpu_level *level, wt_error *error) {
    const char *forced = g_getenv("WARPTUNE_CPU");
    *level = wt_cpu_best();
    if (!forced || !*forced)
        return true;
    for (wt_cpu_level named = WT_CPU_PLAIN; named <= WT_CPU_AVX512; named++) {
        if (g_ascii_strcasecmp(forced, NAMES[named]) != 0)
            continue;
        if (named > *level)
            return wt_fail(error, "WARPTUNE_CPU=%s: this processor goes up to %s", forced,
                           NAMES[*level]);
        *level = named;
        return true;
    }
    return wt_fail(error, "WARPTUNE_CPU=%s: expected plain, avx2 or avx512", forced);
}
