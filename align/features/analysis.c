#include "align/features/analysis.h"

#include "align/base/vectorized.h"

enum { HOPS = 3, WINDOWS = 2, FLUXES = WT_NO_FLUX + 1 };
_Static_assert(WT_ALL_TRANSFORMS == WT_TRANSFORMS + HOPS * WINDOWS * FLUXES * 2 - 1,
               "each front end has a number");

wt_transform wt_pitch_transform(wt_front_end front_end) {
    int form = front_end.hop_doublings +
               HOPS * (front_end.window_halvings +
                       WINDOWS * (front_end.flux_doublings + FLUXES * !front_end.tuning));
    return form ? (wt_transform)(WT_TRANSFORMS + form - 1) : WT_PITCH_SPECTRUM;
}

wt_front_end wt_front_end_of(wt_transform transform) {
    int form = MAX((int)transform - WT_TRANSFORMS + 1, 0);
    return (wt_front_end){form % HOPS, form / HOPS % WINDOWS, form / HOPS / WINDOWS % FLUXES,
                          form < HOPS * WINDOWS * FLUXES};
}

wt_analysis *wt_analysis_new(int hop, int first_note, size_t bins) {
    wt_analysis *analysis = g_new(wt_analysis, 1);
    *analysis = (wt_analysis){.hop = hop,
                              .flux_hop = WT_FLUX_HOP,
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

static void keep_frames(GArray *values, size_t width, double first, double end) {
    size_t frames = values->len / width;
    g_array_set_size(values, (guint)(width * (size_t)fmin(round(end), (double)frames)));
    g_array_remove_range(values, 0, (guint)MIN(values->len, width * (size_t)round(first)));
}

void wt_analysis_clip(wt_analysis *analysis, double start, double end) {
    double period = wt_analysis_period(analysis),
           flux_period = (double)analysis->flux_hop / WT_SAMPLE_RATE;
    start = round(start / period) * period;
    keep_frames(analysis->levels, analysis->bins, start / period, end / period);
    keep_frames(analysis->flux, 1, start / flux_period, end / flux_period);
    analysis->duration = fmax(fmin(end, analysis->duration) - start, 0);
}

WT_VECTORIZED uint16_t wt_analysis_peak(const wt_analysis *analysis, size_t bins) {
    uint16_t peak = 0;
    for (size_t frame = 0, frames = wt_analysis_frames(analysis); frame < frames; frame++) {
        const uint16_t *levels = wt_analysis_frame(analysis, frame);
        for (size_t bin = 0; bin < bins; bin++)
            peak = MAX(peak, levels[bin]);
    }
    return peak;
}
