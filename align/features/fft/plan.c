#include "align/features/fft/plan.h"

#include <glib.h>
#include <math.h>

static wt_twiddle twiddle(size_t k, size_t size) {
    double angle = -2 * G_PI * (double)k / (double)size;
    return (wt_twiddle){(float)cos(angle), (float)sin(angle)};
}

/* Decimation in time reads the points in the order of their reversed digits, in base 4. */
static size_t point_at(size_t place, size_t count) {
    if (count <= 4)
        return place;
    return place / (count / 4) + 4 * point_at(place % (count / 4), count / 4);
}

static wt_fft_plan make_plan(size_t size, wt_window shape) {
    float *window = g_new(float, size), *shuffled = g_new(float, size);
    wt_twiddle *joining = g_new0(wt_twiddle, 3 * size / 4),
               *unmixing = g_new(wt_twiddle, size / 4 + 1);
    for (size_t i = 0; i < size; i++) {
        double phase = 2 * G_PI * (double)i / (double)size;
        window[i] = shape == WT_HANN ? (float)(2 * (1 - cos(phase)) / (double)size) : 1;
    }
    for (size_t i = 0; i < size; i++)
        shuffled[i] = window[2 * point_at(i / 2, size / 2) + i % 2] / 2;
    for (size_t quarter = size / 8; quarter > 1; quarter /= 4)
        for (size_t i = 0; i < 3 * quarter; i++)
            joining[3 * quarter + i] = twiddle(i / 3 * (i % 3 + 1), 4 * quarter);
    for (size_t k = 0; k <= size / 4; k++)
        unmixing[k] = twiddle(k, size);
    return (wt_fft_plan){size, window, shuffled, joining, unmixing};
}

const wt_fft_plan *wt_fft_plan_of(size_t size, wt_window window) {
    static wt_fft_plan plans[WT_FFT_POWERS][WT_HANN + 1];
    static GMutex lock;
    wt_fft_plan *plan = &plans[g_bit_nth_lsf(size, -1)][window];
    g_mutex_lock(&lock);
    if (plan->size == 0)
        *plan = make_plan(size, window);
    g_mutex_unlock(&lock);
    return plan;
}
