#include "align/media/resampling/resampler.h"

#include "align/base/cpu.h"
#include "align/base/floats.h"
#include "align/media/resampling/halving.h"

#include <soxr.h>
#include <string.h>
#include <warptune/sound.h>

/* 44,100 Hz, the commonest rate, only needs halving. Under this window the filter is flat up to
 * 8.2 kHz, the top of the features, and what would alias below that is 74 dB down. */
enum { REACH = 20 };
static const double KAISER_BETA = 7;

struct wt_resampler {
    int rate;
    soxr_t general;
    wt_halver filter;
    wt_cpu_level level;
    /* The samples that wait to be halved, after the REACH that precede them. */
    float waiting[2 * WT_HALVING_CHUNK + 2 * REACH];
    size_t filled;
};

wt_resampler *wt_resampler_new(int rate) {
    g_autofree wt_resampler *resampler = g_new0(wt_resampler, 1);
    resampler->rate = rate;
    if (rate == 2 * WT_SAMPLE_RATE) {
        resampler->filter = wt_halver_design(0.25, REACH, KAISER_BETA);
        resampler->level = wt_cpu_chosen();
        resampler->filled = REACH;
    } else if (rate != WT_SAMPLE_RATE) {
        resampler->general = soxr_create(rate, WT_SAMPLE_RATE, 1, NULL, NULL, NULL, NULL);
        if (!resampler->general)
            return NULL;
    }
    return g_steal_pointer(&resampler);
}

void wt_resampler_free(wt_resampler *resampler) {
    if (resampler)
        soxr_delete(resampler->general);
    g_free(resampler);
}

static void halve_waiting(wt_resampler *resampler, GArray *out) {
    size_t pairs = resampler->filled / 2;
    if (pairs <= REACH)
        return;
    size_t count = pairs - REACH;
    wt_halve(&resampler->filter, resampler->level, resampler->waiting + REACH, count,
             wt_floats_extend(out, count));
    resampler->filled -= 2 * count;
    memmove(resampler->waiting, resampler->waiting + 2 * count, resampler->filled * sizeof(float));
}

static void halve(wt_resampler *resampler, const float *samples, size_t count, GArray *out) {
    for (size_t done = 0; done < count;) {
        size_t taken = MIN(count - done, G_N_ELEMENTS(resampler->waiting) - resampler->filled);
        memcpy(resampler->waiting + resampler->filled, samples + done, taken * sizeof *samples);
        resampler->filled += taken;
        done += taken;
        halve_waiting(resampler, out);
    }
}

/* No samples stand for the end of the sound. */
static bool convert(wt_resampler *resampler, const float *samples, size_t count, GArray *out) {
    enum { ROOM = 8192 };
    for (size_t made = ROOM; count > 0 || made == ROOM;) {
        size_t taken = 0;
        if (soxr_process(resampler->general, samples, count, &taken, wt_floats_extend(out, ROOM),
                         ROOM, &made))
            return false;
        g_array_set_size(out, out->len - (guint)(ROOM - made));
        samples = samples ? samples + taken : NULL;
        count -= taken;
    }
    return true;
}

bool wt_resampler_push(wt_resampler *resampler, const float *samples, size_t count, GArray *out) {
    if (resampler->general)
        return count == 0 || convert(resampler, samples, count, out);
    if (resampler->rate == WT_SAMPLE_RATE)
        g_array_append_vals(out, samples, (guint)count);
    else
        halve(resampler, samples, count, out);
    return true;
}

bool wt_resampler_finish(wt_resampler *resampler, GArray *out) {
    static const float SILENCE[REACH + 1];
    if (resampler->general)
        return convert(resampler, NULL, 0, out);
    if (resampler->rate != WT_SAMPLE_RATE)
        halve(resampler, SILENCE, G_N_ELEMENTS(SILENCE), out);
    return true;
}
