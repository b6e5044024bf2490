#include "align/media/resampling/halving.h"

#include <glib.h>
#include <gsl/gsl_sf_bessel.h>
#include <math.h>

wt_halver wt_halver_design(double cutoff, double edge, double kaiser_beta) {
    wt_halver filter = {(size_t)edge, cutoff == 0.25 ? 2 : 1, {(float)(2 * cutoff)}};
    for (size_t i = 1; i <= filter.reach; i += filter.step) {
        double lag = (double)i, place = lag / edge;
        double window =
            gsl_sf_bessel_I0(kaiser_beta * sqrt(1 - place * place)) / gsl_sf_bessel_I0(kaiser_beta);
        filter.weights[i] = (float)(sin(2 * G_PI * cutoff * lag) / (G_PI * lag) * window);
    }
    return filter;
}

static void halve_chunk_plain(const wt_halver *filter, const float *samples, size_t count,
                              float *halved) {
    wt_halve_chunk(filter, samples, count, halved);
}

void wt_halve(const wt_halver *filter, wt_cpu_level level, const float *samples, size_t count,
              float *halved) {
    void (*kernel)(const wt_halver *, const float *, size_t, float *) = halve_chunk_plain;
#ifdef WT_X86_KERNELS
    if (level != WT_CPU_PLAIN)
        kernel = wt_halve_chunk_avx2;
#endif
    (void)level;
    for (size_t done = 0; done < count; done += WT_HALVING_CHUNK)
        kernel(filter, samples + 2 * done, MIN(count - done, WT_HALVING_CHUNK), halved + done);
}
