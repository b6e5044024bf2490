/* Retrieval of each kind, from making the index to the confidence of a hit. */
#include "align/base/files.h"
#include "align/media/midi/events.h"
#include "eval/check/cases.h"
#include "eval/check/music.h"

#include <string.h>
#include <warptune/memory.h>
#include <warptune/retrieval.h>

enum { EXTRA_TUNES = 12, THREADS = 2, ALL = WT_EARLIER_SONGS };

static const struct search {
    const char *kind, *design;
    wt_role indexed, asked;
    size_t songs, queries;
    const char *settings;
    bool updated; /* as by `index`, twice; the first song is then removed, and has no match */
} SEARCHES[] = {
    {"match", "default", WT_COVER, WT_SCORE, ALL, ALL, "shortlist=2", false},
    {"melody", "default", WT_SCORE, WT_HUM, ALL, ALL, NULL, false},
    {"melody", "notes", WT_SCORE, WT_HUM, ALL, ALL, NULL, false},
    {"cover", "default", WT_PLAYED_SCORE, WT_COVER, ALL, ALL, NULL, false},
    {"cover", "paper-exhaustive", WT_PLAYED_SCORE, WT_COVER, ALL, ALL, NULL, false},
    /* The rest are new in version 3. */
    {"match", "default", WT_PLAYED_SCORE, WT_COVER, 3, 2, "shortlist=1", true},
    {"melody", "default", WT_SCORE, WT_HUM, 3, 2, NULL, true},
    {"melody", "paper", WT_SCORE, WT_HUM, 1, 1, NULL, false},
    {"cover", "default", WT_PERFORMANCE, WT_SCORE, 4, 2, NULL, true},
    {"cover", "paper", WT_PLAYED_SCORE, WT_COVER, 2, 1, NULL, false},
};
enum { EARLIER_SEARCHES = 5 };

static bool add_songs(wt_case_job *job, wt_index_writer *writer) {
    size_t songs = MIN(SEARCHES[job->index].songs, job->version < 3 ? WT_EARLIER_SONGS : WT_SONGS);
    bool added = true;
    for (size_t song = 0; added && song < songs; song++) {
        WT_AUTO(wt_input) input = wt_song_open(job, song, SEARCHES[job->index].indexed);
        added = input && wt_index_writer_add(writer, input, job->error);
    }
    return added && wt_index_writer_commit(writer, job->error);
}

/* More of a collection for a hum to stand out from, with every sort of event. */
static bool add_tunes(wt_case_job *job, wt_index_writer *writer) {
    bool added = true;
    for (uint64_t seed = 0; added && seed < EXTRA_TUNES; seed++) {
        WT_AUTO(wt_midi) song = wt_make_busy_song(400 + seed, 4 + (int)seed % 5);
        g_autoptr(GString) bytes = wt_smf_format(song);
        WT_AUTO(wt_input) input =
            wt_input_from_midi(bytes->str, bytes->len, wt_case_text(job, "tune %d", (int)seed),
                               &(wt_input_settings){0}, job->error);
        added = input && wt_index_writer_add(writer, input, job->error);
    }
    return added;
}

static wt_index *make_index(wt_case_job *job, const wt_retrieval_design *design) {
    const struct search *search = &SEARCHES[job->index];
    const char *path = wt_case_path(job, "%zu.index", job->index), *files[ALL + 1] = {0};
    wt_remove_folder(path);
    wt_index_summary summary = {0};
    /* The second round finds all but one unchanged. */
    for (size_t count = search->songs - 1; search->updated && count <= search->songs; count++) {
        for (size_t song = 0; song < count; song++)
            files[song] = wt_song_path(job, song, search->indexed);
        if (!wt_index_update(path, design, files, &(wt_input_settings){0}, THREADS, &summary,
                             job->error))
            return NULL;
    }
    WT_AUTO(wt_index_writer) writer = wt_index_writer_open(path, design, job->error);
    if (!writer || (!search->updated && !add_songs(job, writer)))
        return NULL;
    if (search->updated) {
        size_t removed = wt_index_writer_remove(writer, files[0]) + wt_index_writer_prune(writer);
        if (search->indexed == WT_SCORE && !add_tunes(job, writer))
            return NULL;
        WT_CASE(job, wt_case_text(job, "index/%s/%zu", search->kind, job->index),
                {"added", (double)summary.added}, {"unchanged", (double)summary.unchanged},
                {"removed", (double)removed}, {"entries", (double)wt_index_writer_size(writer)});
    }
    return wt_index_writer_finish(g_steal_pointer(&writer), job->error)
               ? wt_index_open(path, job->error)
               : NULL;
}

static void add_case(wt_case_job *job, size_t song, const wt_hits *hits) {
    const struct search *search = &SEARCHES[job->index];
    const char *wanted = strrchr(wt_song_path(job, song, search->indexed), '/');
    wt_hit right = {0};
    size_t rank = hits->count;
    wt_fingerprint scans = {0}, scores = {0}, spans = {0}, confidences = {0};
    double wrong_confidence = 0;
    for (size_t i = 0; i < hits->count; i++) {
        const wt_hit *hit = &hits->at[i];
        if (g_str_has_suffix(hit->path, wanted))
            right = hits->at[rank = i];
        else
            wrong_confidence = fmax(wrong_confidence, hit->confidence);
        WT_ADD(&scans, hit->scan_score);
        WT_ADD(&scores, hit->score);
        WT_ADD(&confidences, wt_log_odds(hit->confidence));
        if (hit->refined)
            WT_ADD(&spans, hit->query_start, hit->query_end, hit->start, hit->end,
                   hit->transposition, 10 * hit->tempo, hit->channel);
    }
    const char *variant =
        job->index < EARLIER_SEARCHES ? "" : wt_case_text(job, "-%zu", job->index);
    WT_CASE(job, wt_case_text(job, "%s/%s%s/%zu", search->kind, search->design, variant, song),
            {"hits", (double)hits->count}, {"rank", (double)rank + 1},
            {"scan_rank", (double)right.scan_rank}, {"score", right.score},
            {"scan_score", right.scan_score}, {"offset", right.query_start - right.start},
            {"transposition", right.transposition}, {"scans_trace", wt_trace_of(&scans)},
            {"scores_trace", wt_trace_of(&scores)}, {"spans_trace", wt_trace_of(&spans)},
            {"confidence", right.confidence}, {"wrong_song_confidence", wrong_confidence},
            {"confidences_trace", wt_trace_of(&confidences)});
    wt_case_note_arithmetic(job);
}

static bool search_songs(wt_case_job *job) {
    const struct search *search = &SEARCHES[job->index];
    bool first = job->version == 1 && strcmp(search->design, "default") == 0;
    WT_AUTO(wt_retrieval_design) design =
        wt_retrieval_design_load(search->kind, first ? "version-1" : search->design, job->error);
    WT_AUTO(wt_index) index = design ? make_index(job, design) : NULL;
    if (!index ||
        (search->settings && !wt_retrieval_design_set(design, search->settings, job->error)))
        return false;
    size_t queries = MIN(search->queries, job->version < 3 ? WT_EARLIER_ASKED : WT_ASKED);
    for (size_t song = 0; song < queries; song++) {
        WT_AUTO(wt_input) query = wt_song_open(job, song, search->asked);
        WT_AUTO(wt_hits) hits = query ? wt_index_query_with(index, design, query, ALL,
                                                            1 + (int)song % THREADS, job->error)
                                      : NULL;
        if (!hits)
            return false;
        add_case(job, song, hits);
    }
    return true;
}

const wt_case_group WT_SEARCH_CASES = {"retrieval",
                                       search_songs,
                                       {EARLIER_SEARCHES, EARLIER_SEARCHES, G_N_ELEMENTS(SEARCHES)},
                                       .further = G_N_ELEMENTS(SEARCHES) - EARLIER_SEARCHES};
