#include "align/retrieval/cover/compare.h"
#include "align/retrieval/cover/words.h"
#include "eval/retrieval/findings.h"

enum { SHORTEST = 3, PAPER_LENGTH = 7, COMMONEST = 5 };
enum { MOST_TRACKS = 5000, MOST_PAIRS = 500 }; /* larger collections are sampled evenly */

/* The longest runs of matches in an alignment: any, and one with more than a single symbol. */
typedef struct runs {
    int longest[2];
    bool aligned;
} runs;

typedef struct sample {
    const wt_evaluation *evaluation;
    const wt_ground_truth *truth;
    const wt_cover_parameters *paper;
    size_t step;
    runs *found;
} sample;

static wt_sequence *letters_of(const sample *work, wt_blob data) {
    return wt_harmony_features(data, &work->paper->style, work->paper->step, WT_COVER_LETTERS);
}

/* One letter for each stored frame. */
static uint8_t *spell(const sample *work, wt_blob data) {
    WT_AUTO(wt_sequence) vectors = wt_harmony_vectors(data, &work->paper->style, 1);
    return wt_spell(vectors);
}

static runs measure_runs(const wt_local *local, const GArray *path, const uint8_t *letters) {
    runs found = {.aligned = true};
    wt_local_cell later = {-1, 0, 0};
    int length = 0;
    bool varied = false;
    for (guint i = 0; i < path->len; i++) {
        wt_local_cell at = g_array_index(path, wt_local_cell, i);
        bool joined = length > 0 && at.layer == later.layer && at.row + 1 == later.row &&
                      at.column + 1 == later.column;
        varied = joined && (varied || letters[at.row] != letters[later.row]);
        length = wt_local_scores(local, (size_t)at.layer, (size_t)at.row)[at.column] > 0
                     ? joined * length + 1
                     : 0;
        found.longest[0] = MAX(found.longest[0], length);
        found.longest[1] = MAX(found.longest[1], varied * length);
        later = at;
    }
    return found;
}

static bool align_cover(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    (void)aligner;
    const sample *work = context;
    const wt_labelled_query *labelled =
        wt_labelled_query_at(work->evaluation->queries, index * work->step);
    g_auto(wt_answers) known = wt_answers_to(work->truth, labelled);
    const GArray *answers = known.right;
    WT_AUTO(wt_input) input =
        answers->len ? wt_input_open(labelled->path, &work->evaluation->workers->score, error)
                     : NULL;
    g_autoptr(GBytes) harmony = input ? wt_encode_harmony(input, &(double){0}, error) : NULL;
    wt_entry entry;
    if (!harmony ||
        !wt_index_entry(work->evaluation->index,
                        g_array_index(answers, size_t, index % answers->len), true, &entry, error))
        return false;
    WT_AUTO(wt_sequence) query = letters_of(work, wt_blob_of(harmony));
    WT_AUTO(wt_sequence) cover = letters_of(work, entry.data);
    g_auto(wt_local) local = {.kernels = wt_scan_kernels_chosen()};
    if (!wt_score_features(work->paper, query, cover, 0, WT_OCTAVE, &local))
        return false;
    g_autoptr(GArray) path = wt_local_trace(&local, wt_local_align(&local));
    g_autofree uint8_t *letters = spell(work, wt_blob_of(harmony));
    work->found[index] = measure_runs(&local, path, letters);
    return true;
}

/* Returns how many words there are in all. */
static double count_words(const sample *work, size_t length, GHashTable *counts) {
    const wt_index *index = work->evaluation->index;
    double total = 0;
    for (size_t number = 0; number < index->entries; number += index->entries / MOST_TRACKS + 1) {
        wt_entry entry;
        if (!wt_index_is_current(index, number) ||
            !wt_index_entry(index, number, true, &entry, &(wt_error){0}))
            continue;
        g_autofree uint8_t *letters = spell(work, entry.data);
        for (size_t at = 0; at + length <= wt_harmony_frames(entry.data); at++, total++) {
            gpointer word = GUINT_TO_POINTER(wt_word_of(letters + at, length, 1));
            g_hash_table_insert(
                counts, word,
                GUINT_TO_POINTER(GPOINTER_TO_UINT(g_hash_table_lookup(counts, word)) + 1));
        }
    }
    return total;
}

static double count_of(GHashTable *counts, gconstpointer word) {
    return GPOINTER_TO_UINT(g_hash_table_lookup(counts, word));
}

static int compare_counts(gconstpointer a, gconstpointer b, gpointer counts) {
    double difference = count_of(counts, b) - count_of(counts, a);
    return difference != 0 ? (difference > 0) - (difference < 0) : (a > b) - (a < b);
}

static json_t *list_commonest(GHashTable *counts, double total) {
    g_autoptr(GList) words =
        g_list_sort_with_data(g_hash_table_get_keys(counts), compare_counts, counts);
    json_t *list = json_array();
    for (const GList *next = words; next && json_array_size(list) < COMMONEST; next = next->next) {
        char spelling[PAPER_LENGTH + 1] = "a";
        for (unsigned i = 1, digits = GPOINTER_TO_UINT(next->data); i < PAPER_LENGTH;
             i++, digits /= WT_OCTAVE)
            spelling[i] = (char)('a' + digits % WT_OCTAVE);
        json_array_append_new(list, json_pack("{ss sf}", "word", spelling, "share",
                                              count_of(counts, next->data) / total));
    }
    return list;
}

static json_t *rate_seeds(int length, GHashTable *counts, double total, const runs *found,
                          size_t pairs) {
    double collisions = 0, missed[2] = {0}, aligned = 0;
    g_autoptr(GList) values = g_hash_table_get_values(counts);
    for (const GList *next = values; next; next = next->next)
        collisions += pow(GPOINTER_TO_UINT(next->data), 2);
    for (size_t i = 0; i < pairs; i++) {
        aligned += found[i].aligned;
        for (int sort = 0; sort < 2; sort++)
            missed[sort] += found[i].aligned && found[i].longest[sort] < length;
    }
    double single = count_of(counts, NULL);
    return json_pack("{si so so so so}", "length", length, "false_negatives",
                     wt_json_number(missed[0] / aligned), "false_positives",
                     wt_json_number(collisions / pow(total, 2)), "false_negatives_without_single",
                     wt_json_number(missed[1] / aligned), "false_positives_without_single",
                     wt_json_number((collisions - single * single) / pow(total - single, 2)));
}

json_t *wt_word_findings(const wt_evaluation *evaluation, const wt_ground_truth *truth) {
    WT_AUTO(wt_retrieval_design) paper = wt_retrieval_design_load("cover", "paper", &(wt_error){0});
    size_t step = evaluation->queries->asked->len / MOST_PAIRS + 1,
           pairs = evaluation->queries->asked->len / step;
    g_autofree runs *found = g_new0(runs, pairs);
    sample work = {evaluation, truth, &paper->cover, step, found};
    wt_failures_free(wt_worker_pool_run(evaluation->workers, "seeds in covers", pairs, align_cover,
                                        &work, &(wt_error){0}));
    json_t *findings = json_pack("{s[]}", "seeds");
    for (int length = SHORTEST; length <= WT_LONGEST_WORD; length++) {
        g_autoptr(GHashTable) counts = g_hash_table_new(NULL, NULL);
        double total = count_words(&work, (size_t)length, counts);
        json_array_append_new(json_object_get(findings, "seeds"),
                              rate_seeds(length, counts, total, found, pairs));
        if (length == PAPER_LENGTH)
            json_object_set_new(findings, "words", list_commonest(counts, total));
    }
    return findings;
}
