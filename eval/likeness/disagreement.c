#include "eval/likeness/disagreement.h"

#include "eval/metrics/alignment.h"
#include "eval/metrics/statistics.h"

enum { MOST_PASSAGES = 5 };
static const double FAR = 0.25, JOINED = 2; /* seconds */

typedef struct disagreement {
    double confidences[2], shift, distance, far_share;
    double passages[MOST_PASSAGES][2];
    size_t passage_count;
} disagreement;

typedef struct comparison {
    const wt_likeness *likeness;
    const wt_design *designs[2];
    const wt_worker_pool *workers;
    disagreement *found;
} comparison;

static void add_far_note(disagreement *found, double time) {
    size_t count = found->passage_count;
    if (count > 0 && time < found->passages[count - 1][1] + JOINED) {
        found->passages[count - 1][1] = time;
    } else if (count < MOST_PASSAGES) {
        found->passages[count][0] = found->passages[count][1] = time;
        found->passage_count++;
    }
}

static void compare_maps(const wt_midi *score, const wt_time_map *first, const wt_time_map *second,
                         disagreement *found) {
    size_t count = 0;
    const wt_note *notes = wt_midi_notes(score, &count);
    g_autoptr(GArray) shifts = wt_doubles_new();
    for (const wt_note *note = notes; note < notes + count; note++) {
        if (!wt_time_map_covers(first, note->start) && !wt_time_map_covers(second, note->start))
            continue;
        double time = wt_time_map_to_audio(second, note->start),
               shift = time - wt_time_map_to_audio(first, note->start);
        wt_doubles_add(shifts, shift);
        found->distance += fmin(fabs(shift), WT_ERROR_CLIP);
        found->far_share += fabs(shift) > FAR;
        if (fabs(shift) > FAR)
            add_far_note(found, fmax(time, 0));
    }
    found->shift = wt_quantile(wt_values_of(shifts), 0.5);
    found->distance /= shifts->len;
    found->far_share /= shifts->len;
}

static bool compare_one(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    const comparison *work = context;
    wt_pair *pair = wt_example_at(work->likeness, index)->pair;
    WT_AUTO(wt_alignment) first =
        wt_pair_open(pair, work->workers, error)
            ? wt_align(aligner, work->designs[0], pair->score, pair->recording, NULL, error)
            : NULL;
    WT_AUTO(wt_alignment) second =
        first ? wt_align(aligner, work->designs[1], pair->score, pair->recording, NULL, error)
              : NULL;
    if (second) {
        work->found[index] = (disagreement){.confidences = {first->confidence, second->confidence}};
        compare_maps(wt_input_midi(pair->score), first->map, second->map, &work->found[index]);
    }
    wt_pair_close(pair);
    return second;
}

json_t *wt_find_disagreements(const wt_likeness *likeness, const wt_design *first,
                              const wt_design *second, const wt_worker_pool *workers) {
    size_t count = likeness->examples->len;
    g_autofree disagreement *all = g_new0(disagreement, count);
    WT_AUTO(wt_failures) failures = wt_worker_pool_share(
        workers, "aligning the recordings", count, compare_one,
        &(comparison){likeness, {first, second}, workers, all}, all, sizeof *all, &(wt_error){0});
    json_t *rows = json_array();
    for (size_t i = 0; i < count; i++) {
        if (failures->messages[i])
            continue;
        json_t *passages = json_array();
        for (size_t k = 0; k < all[i].passage_count; k++)
            json_array_append_new(passages, wt_json_numbers(all[i].passages[k], 2));
        json_array_append_new(rows,
                              json_pack("{so so so so so so}", "recording",
                                        wt_json_text(wt_example_at(likeness, i)->pair->name),
                                        "confidence", wt_json_numbers(all[i].confidences, 2),
                                        "shift", wt_json_number(all[i].shift), "distance",
                                        wt_json_number(all[i].distance), "far_share",
                                        wt_json_number(all[i].far_share), "passages", passages));
    }
    return rows;
}
