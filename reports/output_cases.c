/* The alignments here are made up, so the files depend on the writers alone and can be compared
 * exactly. libsmf reads each MIDI file back, as a reader that shares no code with our writer. */
#include "reports/output_cases.h"

#include "align/base/random.h"
#include "align/media/midi/events.h"
#include "align/media/midi/note_list.h"
#include "corrupt/performance.h"
#include "eval/check/music.h"
#include "reports/products.h"

#include <gsl/gsl_sort_double.h>
#include <smf.h>
#include <stdlib.h>
#include <string.h>
#include <warptune/keys.h>

enum { BARS = 8, MOST_STRETCHES = 4, MIDI_SONGS = 15, SONGS = 27 };

/* How many notes libsmf does not find at our pitch and time, or finds besides. */
static double disputed_notes(const GString *file) {
    enum { PITCH_STEP = 1000 }; /* seconds, so that one number holds both */
    WT_AUTO(wt_midi) ours = wt_midi_parse(file->str, file->len, "written", &(wt_error){0});
    smf_t *theirs = ours ? smf_load_from_memory(file->str, (int)file->len) : NULL;
    if (!theirs)
        return NAN;
    g_autoptr(GArray) found = g_array_new(FALSE, FALSE, sizeof(double));
    for (const smf_event_t *event = NULL; (event = smf_get_next_event(theirs));)
        if ((event->midi_buffer[0] & 0xF0) == WT_NOTE_ON && event->midi_buffer[2] > 0)
            g_array_append_vals(
                found, &(double){event->midi_buffer[1] * PITCH_STEP + event->time_seconds}, 1);
    smf_delete(theirs);
    gsl_sort((double *)found->data, 1, found->len);
    size_t count = 0;
    const wt_note *notes = wt_midi_notes(ours, &count);
    g_autofree double *expected = g_new(double, count + 1);
    for (size_t i = 0; i < count; i++)
        expected[i] = notes[i].pitch * PITCH_STEP + notes[i].start;
    gsl_sort(expected, 1, count);
    size_t agreed = 0;
    for (size_t i = 0; i < MIN(count, found->len); i++)
        agreed += fabs(expected[i] - g_array_index(found, double, i)) < 1e-4;
    return (double)(MAX(count, found->len) - agreed);
}

/* Takes ownership of `file`, which is NULL if it could not be made. */
static bool add_midi(GString *file, wt_fingerprint *print, double *disputed) {
    g_autoptr(GString) owned = file;
    if (owned) {
        wt_fingerprint_add_bytes(print, owned->str, owned->len);
        *disputed += disputed_notes(owned);
    }
    return owned;
}

static GString *format_and_free(wt_midi *midi) {
    WT_AUTO(wt_midi) owned = midi;
    return owned ? wt_smf_format(owned) : NULL;
}

/* Stretches in a swaying tempo, with pauses, repeats and cuts between them. Some start on a beat.
 */
static wt_section_map *make_up_stretches(double seconds, gsl_rng *random) {
    wt_section_map *matched = wt_section_map_new();
    double audio = gsl_ran_flat(random, -1, 3), place = wt_random_chance(random, 0.6) ? 0 : 1.3;
    audio = fmax(audio, 0);
    for (size_t left = 1 + gsl_rng_uniform_int(random, MOST_STRETCHES); left-- > 0;) {
        wt_time_map *stretch = wt_section_map_add(matched);
        double end = left ? fmin(place + gsl_ran_flat(random, 1, 8), seconds) : seconds;
        end =
            wt_random_chance(random, 0.5) ? end : ceil(2 * end) / 2 - gsl_rng_uniform(random) / 30;
        wt_time_map_add(stretch, place, audio);
        while (place < end) {
            double next = fmin(place + gsl_ran_flat(random, 0.05, 0.9), end);
            audio += (next - place) *
                     (wt_random_chance(random, 0.05) ? 4 : gsl_ran_flat(random, 0.7, 1.4));
            wt_time_map_add(stretch, place = next, audio);
        }
        audio += wt_random_chance(random, 0.5) ? 0.002 : gsl_ran_flat(random, 0.05, 5);
        if (place > seconds - 1 || wt_random_chance(random, 0.7))
            place = gsl_ran_flat(random, 0, seconds - 2);
        place = wt_random_chance(random, 0.5) ? place : floor(2 * place) / 2;
    }
    return matched;
}

static bool add_products(wt_case_job *job, const wt_aligned_pair *pair, wt_fingerprint *tables,
                         wt_fingerprint *midi, double *disputed) {
    static const char *const FORMATS[] = {".csv", ".srt", ".lrc", ".txt", ".vtt"};
    const char *format = FORMATS[job->index % G_N_ELEMENTS(FORMATS)];
    char *paths[WT_PRODUCT_KINDS] = {0};
    for (int kind = 0; kind < WT_PRODUCT_KINDS; kind++) {
        bool text = kind == WT_PRODUCT_CARRIED || kind == WT_PRODUCT_LYRICS || format == FORMATS[3];
        if (kind != WT_PRODUCT_STEREO && kind != WT_PRODUCT_PLOT)
            paths[kind] = (char *)wt_case_path(job, "written-%zu%s%s", job->index,
                                               WT_PRODUCTS[kind].suffix, text ? format : "");
    }
    bool written = wt_products_write(pair, paths, job->error);
    for (int kind = 0; written && kind < WT_PRODUCT_KINDS; kind++) {
        g_autofree char *bytes = NULL;
        size_t size = 0;
        if (!paths[kind])
            continue;
        if (!g_file_get_contents(paths[kind], &bytes, &size, NULL))
            return wt_fail(job->error, "%s: was not written", paths[kind]);
        if (kind == WT_PRODUCT_MIDI)
            add_midi(g_string_new_len(bytes, (gssize)size), midi, disputed);
        else
            wt_fingerprint_add_bytes(tables, bytes, size);
    }
    return written;
}

/* What the summary of an alignment prints. */
static void add_form(const wt_midi *score, const wt_alignment *alignment, wt_fingerprint *print) {
    const wt_section_map *matched = alignment->matched;
    size_t count = 0;
    g_autofree wt_keyed_section *form =
        wt_played_form_in_keys(score, matched, alignment->transpositions, &count);
    for (size_t i = 0; i < count; i++) {
        const wt_played_section *at = &form[i].played;
        WT_ADD(print, at->start.midi, at->start.audio, at->end.midi, at->end.audio, at->first_bar,
               at->first_beat, at->last_bar, at->last_beat, form[i].transposition);
    }
    for (int side = 0; side < 2; side++) {
        g_autofree wt_interval *gaps = (side ? wt_unmatched_in_recording : wt_unmatched_in_score)(
            matched, (wt_interval){0, 17}, &count);
        for (size_t i = 0; i < count; i++)
            WT_ADD(print, gaps[i].start, gaps[i].end);
    }
}

/* The MIDI files that are no product of an alignment: a copy, a corruption and a list of notes. The
 * corruption is only read back, as it has a stage of its own. */
static bool add_other_midi(wt_case_job *job, const wt_midi *score, const wt_time_map *map,
                           wt_fingerprint *print, double *disputed) {
    wt_plain_note notes[40];
    for (int i = 0; i < 40; i++)
        notes[i] = (wt_plain_note){i * 7 % 40 * 0.13,
                                   i * 7 % 40 * 0.13 + 0.4,
                                   40 + i % 9,
                                   30 + i,
                                   i % (1 + 2 * (int)job->index),
                                   i % 5 == 0};
    wt_corruption corruption;
    wt_corruption_preset("easy", &corruption, job->error);
    WT_AUTO(wt_performance) performance =
        wt_perform(score, &corruption, job->index, "check", job->error);
    return performance &&
           add_midi(wt_smf_format(performance->midi), &(wt_fingerprint){0}, disputed) &&
           add_midi(wt_smf_format(score), print, disputed) &&
           add_midi(format_and_free(wt_midi_retime(score, map, job->error)), print, disputed) &&
           add_midi(wt_note_list_format(notes, G_N_ELEMENTS(notes), "notes", job->error), print,
                    disputed);
}

static bool write_outputs(wt_case_job *job) {
    wt_label labels[] = {
        {.start = 0, .end = 5.5, .text = "=verse, \"one\""},
        {.start = 4, .end = 4, .text = "cue"},
        {.start = 7.25, .end = 15, .text = "two\tlines", .low_hz = 100, .high_hz = 400}};
    g_autoptr(gsl_rng) random = wt_random_stream(job->index, "stretches");
    WT_AUTO(wt_midi) song =
        (job->index % 4 == 1 ? wt_make_song : wt_make_busy_song)(job->index, BARS);
    g_autoptr(GString) bytes =
        job->index < MIDI_SONGS ? wt_smf_format(song) : wt_make_musicxml(job->index);
    WT_AUTO(wt_input) score =
        wt_input_from_midi(bytes->str, bytes->len, "song", &(wt_input_settings){0}, job->error);
    WT_AUTO(wt_design) design = wt_design_load("default", job->error);
    if (!score || !design || !wt_design_allow_jumps(design, job->index % 2, job->error))
        return false;
    const wt_midi *midi = wt_input_midi(score);
    WT_AUTO(wt_section_map) matched = make_up_stretches(wt_midi_duration(midi), random);
    int key = (int)job->index % 15 - 7;
    wt_alignment alignment = {.map = matched->sections[0],
                              .sections = matched,
                              .matched = matched,
                              .transposition = key,
                              .transpositions = (int[MOST_STRETCHES]){key, key, key + 2, key},
                              .passages = &(wt_passage){{0, 0.5}, {1.25, 2}, 0.75},
                              .passage_count = 1};
    wt_note_shift shift = {0};
    wt_aligned_pair pair = {.design = design,
                            .score = score,
                            .recording = score,
                            .alignment = &alignment,
                            .annotations = &(wt_labels){labels, G_N_ELEMENTS(labels)},
                            .annotations_path = "labels",
                            .transpose = job->index % 3 == 0,
                            .grid = job->index % 2 ? WT_GRID_BAR : WT_GRID_BEAT,
                            .grid_shift = job->index % 7 < 2 ? &shift : NULL};
    wt_fingerprint tables = {0}, aligned = {0}, others = {0}, form = {0};
    double disputed = 0;
    add_form(midi, &alignment, &form);
    if (!add_products(job, &pair, &tables, &aligned, &disputed) ||
        !add_other_midi(job, midi, alignment.map, &others, &disputed))
        return false;
    WT_ADD(&form, shift.mean, shift.max);
    WT_CASE(job, wt_case_text(job, "outputs/%zu", job->index),
            {"tables_digest", wt_digest_of(&tables)}, {"form_digest", wt_digest_of(&form)},
            {"aligned_midi_digest", wt_digest_of(&aligned)},
            {"other_midi_digest", wt_digest_of(&others)});
    return disputed == 0 ||
           wt_fail(job->error, "libsmf reads %g notes of the MIDI files of song %zu otherwise",
                   disputed, job->index);
}

const wt_case_group WT_OUTPUT_CASES = {"outputs", write_outputs, {0, 0, SONGS}, .further = SONGS};
