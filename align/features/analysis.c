#include "align/features/transforms.h"

#include <string.h>

/* About three minutes, and a multiple of every hop. Tuning is estimated from the first. */
enum { CHUNK = 1 << 22 };

wt_analysis *wt_analysis_new(int hop, int first_note, size_t bins) {
    wt_analysis *analysis = g_new(wt_analysis, 1);
    *analysis = (wt_analysis){.hop = hop,
                              .first_note = first_note,
                              .bins = bins,
                              .levels = g_array_new(FALSE, FALSE, sizeof(uint16_t)),
                              .flux = g_array_new(FALSE, FALSE, sizeof(float))};
    return analysis;
}

void wt_analysis_free(wt_analysis *analysis) {
    if (!analysis)
        return;
    g_array_unref(analysis->levels);
    g_array_unref(analysis->flux);
    g_free(analysis);
}

static const struct {
    int hop, first_note;
    size_t bins;
    void (*append)(wt_analysis *analysis, const float *chunk, size_t count);
    bool flux;
} TRANSFORMS[WT_TRANSFORMS] = {
    {WT_PAPER_HOP, WT_PAPER_FIRST_NOTE, WT_PAPER_BINS, wt_append_constant_q, true},
    {WT_PITCH_HOP, WT_PITCH_FIRST_NOTE, WT_PITCH_BINS, wt_append_pitch_spectrum, true},
    {WT_PAPER_HOP, WT_PAPER_FIRST_NOTE, WT_WIDE_BINS, wt_append_constant_q, false},
    {WT_CHROMA_HOP, WT_PAPER_FIRST_NOTE, WT_CHROMA_BINS, wt_append_pitch_classes, false},
};

static void measure(wt_analysis *analysis, wt_transform transform, const float *chunk,
                    size_t count) {
    if (transform == WT_PITCH_SPECTRUM && analysis->levels->len == 0)
        analysis->tuning = wt_estimate_tuning(chunk, count);
    TRANSFORMS[transform].append(analysis, chunk, count);
    if (TRANSFORMS[transform].flux)
        wt_append_flux(analysis, chunk, count);
    analysis->duration += (double)count / WT_SAMPLE_RATE;
}

wt_analysis *wt_analyze(wt_sound *sound, wt_transform transform, wt_error *error) {
    WT_AUTO(wt_analysis) analysis = wt_analysis_new(
        TRANSFORMS[transform].hop, TRANSFORMS[transform].first_note, TRANSFORMS[transform].bins);
    const size_t margin = WT_CHUNK_MARGIN;
    g_autofree float *buffer = g_new0(float, margin + CHUNK + 2 * margin);
    float *chunk = buffer + margin;
    for (size_t filled = 0;;) {
        ptrdiff_t got = wt_sound_read(sound, chunk + filled, CHUNK + margin - filled, error);
        if (got < 0)
            return NULL;
        filled += (size_t)got;
        memset(chunk + filled, 0, margin * sizeof *chunk);
        measure(analysis, transform, chunk, MIN(filled, CHUNK));
        if (filled <= CHUNK)
            return g_steal_pointer(&analysis);
        filled -= CHUNK;
        memmove(buffer, buffer + CHUNK, (margin + filled) * sizeof *buffer);
    }
}

static void keep_frames(GArray *values, size_t width, double first, double end) {
    size_t frames = values->len / width;
    g_array_set_size(values, (guint)(width * (size_t)fmin(round(end), (double)frames)));
    g_array_remove_range(values, 0, (guint)MIN(values->len, width * (size_t)round(first)));
}

void wt_analysis_clip(wt_analysis *analysis, double start, double end) {
    double period = wt_analysis_period(analysis),
           flux_period = (double)WT_FLUX_HOP / WT_SAMPLE_RATE;
    start = round(start / period) * period;
    keep_frames(analysis->levels, analysis->bins, start / period, end / period);
    keep_frames(analysis->flux, 1, start / flux_period, end / flux_period);
    analysis->duration = fmax(fmin(end, analysis->duration) - start, 0);
}

uint16_t wt_analysis_peak(const wt_analysis *analysis, size_t bins) {
    uint16_t peak = 0;
    for (size_t frame = 0, frames = wt_analysis_frames(analysis); frame < frames; frame++) {
        const uint16_t *levels = wt_analysis_frame(analysis, frame);
        for (size_t bin = 0; bin < bins; bin++)
            peak = MAX(peak, levels[bin]);
    }
    return peak;
}
