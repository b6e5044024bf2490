/* A feature matrix that stands for a recording. */
#include "align/base/files.h"
#include "align/features/analysis.h"
#include "align/media/npy.h"

#include <warptune/limits.h>

enum { MAX_BINS = 92 }; /* up to MIDI note 127 */

static bool is_chroma(const wt_npy *matrix) {
    return matrix->columns == WT_OCTAVE || matrix->columns == 3 * (size_t)WT_OCTAVE;
}

static bool find_range(const wt_npy *matrix, double *lowest, double *highest) {
    *lowest = HUGE_VAL;
    *highest = -HUGE_VAL;
    for (size_t row = 0; row < matrix->rows; row++) {
        for (size_t column = 0; column < matrix->columns; column++) {
            double value = wt_npy_at(matrix, row, column);
            if (!isfinite(value))
                return false;
            *lowest = fmin(*lowest, value);
            *highest = fmax(*highest, value);
        }
    }
    return true;
}

static void append_frames(wt_analysis *analysis, const wt_npy *matrix, double lowest,
                          double highest) {
    bool decibels = !is_chroma(matrix) && (matrix->item_size == 1 || lowest < 0);
    size_t group = matrix->columns / analysis->bins;
    for (size_t row = 0; row < matrix->rows; row++) {
        uint16_t frame[MAX_BINS] = {0};
        for (size_t bin = 0; highest > lowest && bin < analysis->bins; bin++) {
            double magnitude = 0;
            for (size_t part = 0; part < group; part++) {
                size_t column =
                    (bin * group + part + matrix->columns - group / 2) % matrix->columns;
                double value = wt_npy_at(matrix, row, column);
                magnitude += decibels ? pow(10, (value - highest) / 20)
                                      : (value - fmin(lowest, 0)) / (highest - fmin(lowest, 0));
            }
            frame[bin] = wt_level((float)(magnitude * magnitude));
        }
        /* Chroma comes at twice the hop. */
        for (int copies = is_chroma(matrix) && analysis->hop != WT_CHROMA_HOP && row > 0 ? 2 : 1;
             copies > 0; copies--)
            g_array_append_vals(analysis->levels, frame, (guint)analysis->bins);
    }
}

wt_analysis *wt_analysis_read_npy(const char *path, wt_transform transform, wt_error *error) {
    g_autoptr(GBytes) bytes = wt_file_read(path, WT_MAX_NPY_BYTES, error);
    wt_npy matrix;
    if (!bytes ||
        !wt_npy_parse(g_bytes_get_data(bytes, NULL), g_bytes_get_size(bytes), path, &matrix, error))
        return NULL;
    double lowest = 0, highest = 0;
    double duration =
        (double)matrix.rows * (is_chroma(&matrix) ? 2 : 1) * WT_PAPER_HOP / WT_SAMPLE_RATE;
    if (!is_chroma(&matrix) && (matrix.columns < WT_PAPER_BINS || matrix.columns > MAX_BINS)) {
        wt_fail(error,
                "%s: %zu frames by %zu bins; expected %d to %d semitones, or 12 or 36 chroma bins",
                path, matrix.rows, matrix.columns, WT_PAPER_BINS, MAX_BINS);
    } else if (duration > WT_MAX_SECONDS) {
        wt_fail(error, "%s: longer than the limit of %d hours", path, WT_MAX_HOURS);
    } else if (!find_range(&matrix, &lowest, &highest)) {
        wt_fail(error, "%s: some features are not finite", path);
    } else {
        bool regrid = is_chroma(&matrix) && transform != WT_PITCH_CLASSES;
        wt_analysis *analysis =
            wt_analysis_new(is_chroma(&matrix) && !regrid ? WT_CHROMA_HOP : WT_PAPER_HOP,
                            WT_PAPER_FIRST_NOTE, regrid ? WT_OCTAVE : matrix.columns);
        analysis->duration = duration;
        append_frames(analysis, &matrix, lowest, highest);
        return analysis;
    }
    return NULL;
}
