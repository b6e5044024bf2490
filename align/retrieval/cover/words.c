/* A layout is a directory of prefixes, the words that occur, in order, and then their postings. */
#include "align/retrieval/cover/words.h"

#include "align/retrieval/design.h"

#include <string.h>

enum { PREFIXES = 4096 };

typedef struct directory {
    uint32_t words, words_per_prefix;
    uint32_t first_word[PREFIXES + 2];
} directory;

/* A last one marks the end of the postings. */
typedef struct word_entry {
    uint32_t word, first_posting;
} word_entry;

uint32_t wt_word_of(const uint8_t *letters, size_t length, size_t spacing) {
    uint32_t word = 0;
    for (size_t i = length; i-- > 1;)
        word = word * WT_OCTAVE +
               (uint32_t)(letters[i * spacing] + WT_OCTAVE - letters[0]) % WT_OCTAVE;
    return word;
}

uint8_t *wt_spell(const wt_sequence *vectors) {
    uint8_t *letters = g_new(uint8_t, vectors->frames + 1);
    for (size_t i = 0; i < vectors->frames; i++)
        letters[i] = wt_letter_of(wt_sequence_frame(vectors, i)).root;
    return letters;
}

void wt_list_words(const wt_cover_parameters *parameters, wt_blob data, uint32_t track,
                   GArray *occurrences) {
    size_t length = (size_t)parameters->seed_length, spacing = (size_t)parameters->seed_spacing;
    WT_AUTO(wt_sequence) vectors =
        wt_harmony_vectors(data, &parameters->seed_style, parameters->step);
    g_autofree uint8_t *letters = wt_spell(vectors);
    for (uint32_t at = 0; at + (length - 1) * spacing < vectors->frames; at++) {
        wt_occurrence next = {wt_word_of(letters + at, length, spacing),
                              track << 17 | (uint32_t)letters[at] << 13 | at};
        if (next.word != 0)
            g_array_append_val(occurrences, next);
    }
}

GBytes *wt_arrange_words(const wt_retrieval_design *design, const wt_blob *entries, size_t count) {
    g_autoptr(GArray) found = g_array_new(FALSE, FALSE, sizeof(wt_occurrence));
    for (uint32_t track = 0; track < count; track++)
        wt_list_words(&design->cover, entries[track], track, found);
    const wt_occurrence *occurrences = (const void *)found->data;
    uint32_t possible = (uint32_t)lround(pow(WT_OCTAVE, design->cover.seed_length - 1)), used = 0;
    g_autofree uint32_t *places = g_new0(uint32_t, possible);
    for (guint i = 0; i < found->len; i++)
        used += places[occurrences[i].word]++ == 0;
    size_t size =
        sizeof(directory) + (used + 1) * sizeof(word_entry) + found->len * sizeof(wt_posting);
    directory *head = g_malloc0(size);
    word_entry *words = (word_entry *)(head + 1);
    wt_posting *postings = (wt_posting *)(words + used + 1);
    head->words_per_prefix = possible / PREFIXES + 1;
    for (uint32_t word = 0, next = 0; word < possible; word++) {
        if (places[word] == 0)
            continue;
        head->first_word[word / head->words_per_prefix + 1]++;
        words[head->words++] = (word_entry){word, next};
        next += places[word];
        places[word] = next - places[word];
    }
    words[used] = (word_entry){UINT32_MAX, found->len};
    for (size_t prefix = 0; prefix <= PREFIXES; prefix++)
        head->first_word[prefix + 1] += head->first_word[prefix];
    for (guint i = 0; i < found->len; i++)
        postings[places[occurrences[i].word]++] = occurrences[i].posting;
    return g_bytes_new_take(head, size);
}

bool wt_find_word(const wt_segment *segment, uint32_t word, wt_word_span *span, wt_error *error) {
    const directory *head = wt_segment_layout(segment, 0, sizeof *head, error);
    if (!head)
        return false;
    size_t prefix = MIN(word / MAX(head->words_per_prefix, 1), PREFIXES),
           first = head->first_word[prefix];
    size_t count = head->first_word[prefix + 1] - (uint32_t)first, low = 0;
    const word_entry *words = wt_segment_layout(segment, sizeof *head + first * sizeof *words,
                                                (count + 1) * sizeof *words, error);
    for (size_t high = count; words && low < high;) {
        size_t middle = (low + high) / 2;
        if (words[middle].word < word)
            low = middle + 1;
        else
            high = middle;
    }
    *span = (wt_word_span){0};
    if (words && low < count && words[low].word == word)
        *span = (wt_word_span){sizeof *head + ((size_t)head->words + 1) * sizeof *words +
                                   words[low].first_posting * sizeof(wt_posting),
                               words[low + 1].first_posting - words[low].first_posting};
    return words;
}
