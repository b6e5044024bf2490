/* Which words of a query are looked up, and what each is worth. */
#include "align/retrieval/cover/blast.h"

static const float VARIANT_WEIGHT = 0.6F;
enum { SMALLEST_COLLECTION = 50 }; /* a smaller one gets the budget of this many tracks */

/* The word at a position and, for each doubtful letter, the word with its runner-up. */
static void add_words(const wt_cover_parameters *parameters, const wt_letter *letters, wt_seed seed,
                      GArray *seeds) {
    size_t length = (size_t)parameters->seed_length, spacing = (size_t)parameters->seed_spacing;
    for (size_t changed = 0; changed <= length; changed++) {
        if (changed < length && !(letters[changed * spacing].lead < parameters->doubt))
            continue;
        uint8_t word[WT_LONGEST_WORD] = {0};
        for (size_t i = 0; i < length; i++)
            word[i] = i == changed ? letters[i * spacing].runner_up : letters[i * spacing].root;
        seed.word = wt_word_of(word, length, 1);
        seed.letter = word[0];
        seed.weight = changed < length ? VARIANT_WEIGHT : 1;
        if (seed.word != 0)
            g_array_append_val(seeds, seed);
    }
}

static void list_seeds(const wt_cover_parameters *parameters, wt_blob data, wt_seed_query *query) {
    size_t reach = (size_t)(parameters->seed_length - 1) * (size_t)parameters->seed_spacing;
    for (int tempo = 0; tempo < parameters->tempos; tempo++) {
        double step = parameters->step * wt_tempo_ratio(parameters, tempo);
        WT_AUTO(wt_sequence) vectors = wt_harmony_vectors(data, &parameters->seed_style, step);
        g_autofree wt_letter *letters = g_new(wt_letter, vectors->frames + 1);
        for (size_t i = 0; i < vectors->frames; i++)
            letters[i] = wt_letter_of(wt_sequence_frame(vectors, i));
        for (size_t at = 0; at + reach < vectors->frames; at++)
            add_words(parameters, letters + at,
                      (wt_seed){.position = (uint16_t)at, .tempo = (uint8_t)tempo}, query->seeds);
        query->features[tempo] = wt_extension_features(parameters, data, step);
    }
}

static int compare_rarity(gconstpointer first, gconstpointer second) {
    const wt_seed *a = first, *b = second;
    double difference = a->occurrences / a->weight - b->occurrences / b->weight;
    return (difference > 0) - (difference < 0);
}

static int compare_places(gconstpointer first, gconstpointer second) {
    const wt_seed *a = first, *b = second;
    return a->tempo != b->tempo ? a->tempo - b->tempo : a->position - b->position;
}

static bool has_removed_entries(const wt_segment *segment) {
    for (size_t i = 0; i < segment->header.entries; i++)
        if (!wt_index_is_current(segment->index, segment->first_entry + i))
            return true;
    return false;
}

static bool count_occurrences(const wt_segment *segment, GArray *seeds, wt_error *error) {
    bool some_removed = has_removed_entries(segment);
    for (guint k = 0; k < seeds->len; k++) {
        wt_seed *seed = &g_array_index(seeds, wt_seed, k);
        wt_word_span span;
        if (!wt_find_word(segment, seed->word, &span, error))
            return false;
        seed->occurrences += (double)span.count;
        if (!some_removed)
            continue;
        const wt_posting *postings =
            wt_segment_layout(segment, span.offset, span.count * sizeof *postings, error);
        if (!postings)
            return false;
        for (size_t i = 0; i < span.count; i++)
            seed->occurrences -= !wt_index_is_current(
                segment->index, segment->first_entry + wt_posting_track(postings[i]));
    }
    return true;
}

void wt_seed_query_free(wt_seed_query *query) {
    if (!query)
        return;
    g_array_unref(query->seeds);
    for (int tempo = 0; tempo < WT_MOST_TEMPOS; tempo++)
        wt_sequence_free(query->features[tempo]);
    g_free(query);
}

wt_seed_query *wt_seed_query_new(const wt_lookup *lookup, wt_blob data, wt_error *error) {
    const wt_cover_parameters *parameters = &lookup->design->cover;
    WT_AUTO(wt_seed_query) query = g_new0(wt_seed_query, 1);
    GArray *seeds = query->seeds = g_array_new(FALSE, FALSE, sizeof(wt_seed));
    list_seeds(parameters, data, query);
    for (guint i = 0; i < lookup->index->segments->len; i++)
        if (!count_occurrences(wt_index_segment(lookup->index, i), seeds, error))
            return NULL;
    /* The rarest first, until they have as many hits as the time allows. */
    g_array_sort(seeds, compare_rarity);
    double tracks = (double)MAX(wt_index_size(lookup->index), SMALLEST_COLLECTION), hits = 0;
    guint kept = 0;
    for (; kept < seeds->len; kept++) {
        wt_seed *seed = &g_array_index(seeds, wt_seed, kept);
        if ((hits += seed->occurrences) > parameters->budget * tracks)
            break;
        seed->weight *= (float)pow(seed->occurrences / tracks + 0.02, -parameters->rarity);
    }
    g_array_sort(g_array_set_size(seeds, kept), compare_places);
    return g_steal_pointer(&query);
}
