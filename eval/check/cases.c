#include "eval/check/cases.h"

#include "align/base/cpu.h"
#include "align/base/sealed.h"

#include <fftw3.h>
#include <fluidsynth.h>
#include <unistd.h>

const char *wt_case_text(wt_case_job *job, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_ptr_array_add(job->texts, text);
    return text;
}

const char *wt_song_path(wt_case_job *job, size_t song, wt_role role) {
    return wt_case_path(job, "%zu-%d.%s", song, (int)role, role == WT_SCORE ? "mid" : "wav");
}

wt_input *wt_song_open(wt_case_job *job, size_t song, wt_role role) {
    return wt_input_open(wt_song_path(job, song, role), &(wt_input_settings){0}, job->error);
}

void wt_case_add(wt_case_job *job, const char *name, const wt_measure *measures) {
    json_t *row = json_pack("{ss}", "case", name);
    for (; measures->name; measures++)
        json_object_set_new(row, measures->name, wt_json_number(measures->value));
    json_object_set_new(row, "warnings", json_integer((json_int_t)job->warnings));
    job->warnings = 0;
    json_array_append_new(job->cases, row);
}

char *wt_describe_arithmetic(void) {
    wt_cpu_level level = wt_cpu_chosen();
    char library[64] = "";
#ifdef _CS_GNU_LIBC_VERSION
    confstr(_CS_GNU_LIBC_VERSION, library, sizeof library);
#endif
    return g_strdup_printf("%s, compiler %s, %s, %s",
                           level == WT_CPU_AVX2 || level == WT_CPU_AVX512 ? "avx2"
                                                                          : wt_cpu_name(level),
                           __VERSION__, library, fftwf_version);
}

static void note(const wt_case_job *job, const char *key, const char *text) {
    json_object_set_new(json_array_get(job->cases, json_array_size(job->cases) - 1), key,
                        json_string(text));
}

void wt_case_note_arithmetic(const wt_case_job *job) {
    g_autofree char *arithmetic = wt_describe_arithmetic();
    note(job, "arithmetic", arithmetic);
}

void wt_case_note_synthesizer(const wt_case_job *job) {
    note(job, "fluidsynth", fluid_version_str());
}

/* A step of Knuth's linear congruential generator. */
static uint64_t stir(uint64_t state) {
    return state * 6364136223846793005U + 1442695040888963407U;
}

void wt_fingerprint_add(wt_fingerprint *print, const double *values, size_t count) {
    const double OFF_TIES = 0.2137; /* round values lie where rounding could go either way */
    for (const double *value = values; value < values + count; value++) {
        int64_t millionths = fabs(*value) < 1e12 ? llround(*value * 1e6 + OFF_TIES) : INT64_MAX;
        print->digest = stir((print->digest ^ print->digest >> 32) + (uint64_t)millionths);
        print->draw = stir(print->draw);
        print->projection += *value * ((double)(print->draw >> 32) / UINT32_MAX - 0.5);
        print->sum += *value;
        print->count++;
    }
}

void wt_fingerprint_add_bytes(wt_fingerprint *print, const void *bytes, size_t size) {
    WT_ADD(print, (double)(wt_checksum(bytes, size) % 1000000007));
}

double wt_digest_of(const wt_fingerprint *print) {
    return (double)(print->digest % 999999937); /* a baseline keeps nine digits */
}

double wt_trace_of(const wt_fingerprint *print) {
    double count = fmax(print->count, 1);
    return print->sum / count +
           print->projection * sqrt(12 / count); /* the draws' variance is 1/12 */
}

double wt_envelope_trace(const GArray *sound) {
    wt_fingerprint print = {0};
    enum { FRAME = 512 };
    const float *samples = &g_array_index(sound, float, 0);
    for (guint start = 1; start + FRAME <= sound->len; start += FRAME) {
        double energy = 0, change = 0;
        for (guint i = start; i < start + FRAME; i++) {
            energy += (double)samples[i] * samples[i];
            change += pow(samples[i] - samples[i - 1], 2);
        }
        WT_ADD(&print, sqrt(energy / FRAME), 4 * sqrt(change / FRAME));
    }
    return wt_trace_of(&print);
}

double wt_levels_trace(const wt_analysis *analysis) {
    int lowest = wt_analysis_peak(analysis, analysis->bins) - 60 * WT_LEVELS_PER_DB;
    wt_fingerprint print = {0};
    for (guint i = 0; i < analysis->levels->len; i++)
        WT_ADD(&print, (double)MAX(g_array_index(analysis->levels, uint16_t, i), lowest) /
                               WT_LEVELS_PER_DB +
                           WT_LOWEST_DB);
    return wt_trace_of(&print);
}

void wt_case_add_traces(const wt_case_job *job, const wt_alignment *found) {
    wt_fingerprint map = {0}, ends = {0}, passages = {0}, scores = {0};
    for (size_t i = 0; i < found->matched->count; i++) {
        const wt_time_map *stretch = found->matched->sections[i];
        wt_time_point first = stretch->points[0], last = stretch->points[stretch->count - 1];
        WT_ADD(&ends, first.midi, first.audio, last.midi, last.audio, found->transpositions[i]);
        for (int step = 0; step <= 1000; step++)
            WT_ADD(&map, wt_time_map_to_audio(stretch,
                                              first.midi + (last.midi - first.midi) * step / 1000));
    }
    for (int step = 0; step < 1000; step++)
        WT_ADD(&map, wt_time_map_to_audio(found->map, 0.04 * step));
    for (const wt_passage *at = found->passages; at < found->passages + found->passage_count; at++)
        WT_ADD(&passages, at->start.midi, at->start.audio, at->end.midi, at->end.audio,
               wt_log_odds(at->confidence));
    for (size_t i = 0; i < WT_SCORES; i++)
        WT_ADD(&scores, log1p(fabs(found->scores[i])));
    WT_ADD(&scores, found->work);
    json_object_update_new(
        json_array_get(job->cases, json_array_size(job->cases) - 1),
        json_pack("{si so so so so so so so}", "key", found->transposition, "tuning",
                  wt_json_number(found->tuning / 100), "ends_trace",
                  wt_json_number(wt_trace_of(&ends)), "map_trace",
                  wt_json_number(wt_trace_of(&map)), "costs_trace",
                  wt_json_number(wt_trace_of(&scores)), "passages_trace",
                  wt_json_number(wt_trace_of(&passages)), "confidence_trace",
                  wt_json_number(wt_log_odds(found->confidence)), "shares_trace",
                  wt_json_number(found->score_share + found->recording_share / 2)));
    wt_case_note_arithmetic(job);
}
