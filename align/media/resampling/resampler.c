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
_Static_assert(WT_HALVING_GROUP > (int)REACH, "a seam ends within the new samples");
static const double KAISER_BETA = 7;

struct wt_resampler {
    int rate;
    soxr_t general;
    wt_halver filter;
    wt_cpu_level level;
    /* The samples that wait to be halved, after the REACH that precede them: at most 2 * REACH + 1
     * in all, and room for enough new ones to use those up. */
    float waiting[2 * WT_HALVING_GROUP + 2 * REACH];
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

/* Returns how many of the samples are done with. The first REACH only precede the rest. */
static size_t halve_run(const wt_resampler *resampler, const float *samples, size_t count,
                        GArray *out) {
    if (count / 2 <= REACH)
        return 0;
    size_t halved = count / 2 - REACH;
    wt_halve(&resampler->filter, resampler->level, samples + REACH, halved,
             wt_floats_extend(out, halved));
    return 2 * halved;
}

/* Only the seam with the samples before is copied; the rest is halved where it lies. */
static void halve(wt_resampler *resampler, const float *samples, size_t count, GArray *out) {
    size_t before = resampler->filled,
           taken = MIN(count, G_N_ELEMENTS(resampler->waiting) - before);
    memcpy(resampler->waiting + before, samples, taken * sizeof *samples);
    size_t done = halve_run(resampler, resampler->waiting, before + taken, out);
    const float *rest = resampler->waiting + done;
    if (taken < count) {
        done += halve_run(resampler, samples + (done - before), before + count - done, out);
        rest = samples + (done - before);
    }
    resampler->filled = before + count - done;
    memmove(resampler->waiting, rest, resampler->filled * sizeof *rest);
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
