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

static void list_seeds(const wt_cover_parameters *parameters, wt_cover_query *query) {
    size_t reach = (size_t)(parameters->seed_length - 1) * (size_t)parameters->seed_spacing;
    for (int tempo = 0; tempo < parameters->tempos; tempo++) {
        double step = parameters->step * wt_cover_stretch(parameters, tempo);
        WT_AUTO(wt_sequence) vectors =
            wt_harmony_vectors(wt_blob_of(query->harmony), &parameters->seed_style, step);
        g_autofree wt_letter *letters = g_new(wt_letter, vectors->frames + 1);
        for (size_t i = 0; i < vectors->frames; i++)
            letters[i] = wt_letter_of(wt_sequence_frame(vectors, i));
        for (size_t at = 0; at + reach < vectors->frames; at++)
            add_words(parameters, letters + at,
                      (wt_seed){.position = (uint16_t)at, .tempo = (uint8_t)tempo}, query->seeds);
        query->features[tempo] =
            wt_extension_features(parameters, wt_blob_of(query->harmony), step);
    }
}

static int compare_rarity(gconstpointer first, gconstpointer second) {
    const wt_seed *a = first, *b = second;
    float difference = a->occurrences / a->weight - b->occurrences / b->weight;
    return (difference > 0) - (difference < 0);
}

static int compare_places(gconstpointer first, gconstpointer second) {
    const wt_seed *a = first, *b = second;
    return a->tempo != b->tempo ? a->tempo - b->tempo : a->position - b->position;
}

/* In a large index, from its first segments, and scaled up. */
static bool count_occurrences(const wt_index *index, GArray *seeds, wt_error *error) {
    size_t tracks = 0;
    for (guint i = 0; i < index->segments->len && tracks < WT_SEGMENT_ENTRIES; i++) {
        tracks += wt_index_segment(index, i)->header.entries;
        for (guint k = 0; k < seeds->len; k++) {
            wt_seed *seed = &g_array_index(seeds, wt_seed, k);
            wt_word_span span;
            if (!wt_find_word(wt_index_segment(index, i), seed->word, &span, error))
                return false;
            seed->occurrences += (float)span.count;
        }
    }
    for (guint k = 0; tracks > 0 && k < seeds->len; k++)
        g_array_index(seeds, wt_seed, k).occurrences *= (float)index->entries / (float)tracks;
    return true;
}

bool wt_choose_seeds(const wt_lookup *lookup, wt_cover_query *query, wt_error *error) {
    const wt_cover_parameters *parameters = &lookup->design->cover;
    GArray *seeds = query->seeds;
    list_seeds(parameters, query);
    if (!count_occurrences(lookup->index, seeds, error))
        return false;
    /* The rarest first, until they have as many hits as the time allows. */
    g_array_sort(seeds, compare_rarity);
    double tracks = (double)MAX(lookup->index->entries, SMALLEST_COLLECTION), hits = 0;
    guint kept = 0;
    for (; kept < seeds->len; kept++) {
        wt_seed *seed = &g_array_index(seeds, wt_seed, kept);
        if ((hits += seed->occurrences) > parameters->budget * tracks)
            break;
        seed->weight *= (float)pow(seed->occurrences / tracks + 0.02, -parameters->rarity);
    }
    g_array_sort(g_array_set_size(seeds, kept), compare_places);
    return true;
}
