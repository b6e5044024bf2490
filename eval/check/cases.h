/* What the suite's groups of cases are made of. A case is {"case": its name} with its measures, and
 * the first part of its name tells its stage. */
#ifndef WT_EVAL_CHECK_CASES_H
#define WT_EVAL_CHECK_CASES_H

#include "align/base/json.h"
#include "align/features/analysis.h"

#include <warptune/align.h>

enum { WT_SUITE_VERSION = 3 };

/* The jobs of a group run side by side. Each makes the files that the folder lacks, and opens its
 * inputs itself, so that no CPU level is given what another has computed. */
typedef struct wt_case_job {
    size_t index;
    int version;
    const char *folder;
    wt_aligner *aligner;
    wt_error *error;
    size_t warnings; /* that `error` has had since the last case */
    json_t *cases;
    GPtrArray *texts;
} wt_case_job;

typedef struct wt_case_group {
    const char *name;
    bool (*run)(wt_case_job *job);
    size_t jobs[WT_SUITE_VERSION]; /* in each version of the suite, from 1 */
    /* The last jobs of the newest version, which reach no kernel that the others do not. They run
     * at the highest level alone. */
    size_t further;
} wt_case_group;

extern const wt_case_group WT_KERNEL_CASES, WT_READING_CASES, WT_DECODING_CASES, WT_SYNTHESIS_CASES,
    WT_SONG_FILES, WT_FEATURE_CASES, WT_TAKE_CASES, WT_SONG_CASES, WT_PRESET_CASES, WT_SEARCH_CASES;

/* A text, and a path in the suite's folder. Both last as long as the job. */
const char *wt_case_text(wt_case_job *job, const char *format, ...) WT_PRINTF(2, 3);
#define wt_case_path(job, format, ...) wt_case_text(job, "%s/" format, (job)->folder, __VA_ARGS__)

static inline bool wt_is_missing(const char *path) {
    return !g_file_test(path, G_FILE_TEST_EXISTS);
}

/* WT_SONG_FILES makes these of each song. The hum is of the tune, and the cover is in another key
 * and tempo. Some of them are asked for. Since version 3 they are fewer and shorter. */
enum { WT_EARLIER_SONGS = 8, WT_EARLIER_ASKED = 4, WT_SONGS = 6, WT_ASKED = 2 };
typedef enum wt_role { WT_SCORE, WT_PLAYED_SCORE, WT_PERFORMANCE, WT_HUM, WT_COVER } wt_role;
const char *wt_song_path(wt_case_job *job, size_t song, wt_role role);
wt_input *wt_song_open(wt_case_job *job, size_t song, wt_role role);

typedef struct wt_measure {
    const char *name;
    double value;
} wt_measure;

/* Appends a case to the job's, with its warnings. The list ends with a nameless measure. */
void wt_case_add(wt_case_job *job, const char *name, const wt_measure *measures);
#define WT_CASE(job, name, ...) wt_case_add(job, name, (wt_measure[]){__VA_ARGS__, {0}})

/* What decides the last bits of the features at the chosen level: the kernels, the compiler, the C
 * library and FFTW. Paths and codes can hang on those bits. The caller frees the text. */
char *wt_describe_arithmetic(void);

/* Note in the last case that arithmetic, and which version of FluidSynth played it. */
void wt_case_note_arithmetic(const wt_case_job *job);
void wt_case_note_synthesizer(const wt_case_job *job);

/* Adds to the last case what tells any change of an alignment, for better or worse. */
void wt_case_add_traces(const wt_case_job *job, const wt_alignment *found);

/* One number that stands for many. It starts as all zeros. */
typedef struct wt_fingerprint {
    uint64_t digest, draw;
    double sum, projection, count;
} wt_fingerprint;

void wt_fingerprint_add(wt_fingerprint *print, const double *values, size_t count);
#define WT_ADD(print, ...)                                                                         \
    wt_fingerprint_add(print, (double[]){__VA_ARGS__},                                             \
                       sizeof((double[]){__VA_ARGS__}) / sizeof(double))
void wt_fingerprint_add_bytes(wt_fingerprint *print, const void *bytes, size_t size);

/* For exact results: it changes if any value does by a millionth. */
double wt_digest_of(const wt_fingerprint *print);

/* For results whose last bits depend on the machine: their mean plus a random projection. It moves
 * by about the root mean square of the values' changes. */
double wt_trace_of(const wt_fingerprint *print);

/* For a confidence, which hardly moves near its ends. */
static inline double wt_log_odds(double chance) {
    return log((chance + 1e-9) / (1 - chance + 1e-9));
}

/* That of the level and brightness of float samples, which no voice's phase changes. */
double wt_envelope_trace(const GArray *sound);

/* The trace of the levels, in decibels down to 60 below the peak, where rounding cannot reach. */
double wt_levels_trace(const wt_analysis *analysis);

#endif
