/* The order in which the measures are played. Each repeat is taken as often as it says, and each da
 * capo or dal segno once. After such a jump, repeats are left out and the last ending is played. */
#include "align/media/musicxml/road_map.h"

#include <warptune/limits.h>

typedef struct player {
    int measure;
    int jumped_from; /* the music up to there is being played again; or WT_NOWHERE */
    bool repeating;  /* it has just gone back to the start of a repeat */
} player;

static bool takes_repeats(const wt_road_map *job, const player *at, const wt_waypoint *start) {
    return at->jumped_from == WT_NOWHERE || start->repeats_after_jump ||
           wt_signs_at(job, at->jumped_from)->with_repeats;
}

/* With no da capo or dal segno in the score, that is on the second pass of a repeat. */
static bool leaves_for_coda(const wt_road_map *job, int measure, const wt_signs *jump) {
    const wt_waypoint *here = &job->waypoints[measure];
    wt_passes only = wt_signs_at(job, measure)->coda_only;
    if (here->coda == WT_NOWHERE || only)
        return here->coda != WT_NOWHERE && only & wt_pass(here->plays);
    return !here->left_for_coda &&
           (jump ? jump->al_coda || !jump->al_fine : !job->has_jumps && here->plays == 2);
}

/* Moves on from a measure that has been played. */
static void move_on(const wt_road_map *job, player *at) {
    int measure = at->measure++;
    const wt_signs *signs = wt_signs_at(job, measure),
                   *jump = at->jumped_from == WT_NOWHERE ? NULL : wt_signs_at(job, at->jumped_from);
    wt_waypoint *here = &job->waypoints[measure], *start = &job->waypoints[here->back_to];
    wt_passes now = wt_pass(++here->plays);
    at->repeating = signs->times && takes_repeats(job, at, start) &&
                    (here->in_ending || start->pass < signs->times);
    if (at->repeating) {
        start->pass++;
        at->measure = here->back_to;
    } else if (leaves_for_coda(job, measure, jump)) {
        here->left_for_coda = job->waypoints[jump ? at->jumped_from : measure].ended = true;
        *at = (player){here->coda, WT_NOWHERE, false};
    } else if (signs->fine && jump && (jump->al_fine || !jump->al_coda)) {
        here->stopped_at_fine = job->waypoints[at->jumped_from].ended = true;
        at->measure = at->jumped_from + 1; /* another movement may follow */
    } else if (here->segno != WT_NOWHERE &&
               (signs->jump_only ? signs->jump_only & now : !here->jumped)) {
        here->jumped = job->waypoints[here->segno].entered_at_segno = true;
        at->jumped_from = measure;
        at->measure = here->segno;
    }
}

static GArray *play(const wt_road_map *job, wt_error *error) {
    g_autoptr(GArray) order = g_array_new(FALSE, FALSE, sizeof(guint));
    player at = {.jumped_from = WT_NOWHERE};
    for (int skips = 0; at.measure < job->count;) {
        if (order->len == WT_MAX_UNFOLDED_BARS || skips == WT_MAX_UNFOLDED_BARS) {
            wt_fail(error, "%s: its repeats and jumps unfold to more than the limit of %d bars",
                    job->sheet->name, WT_MAX_UNFOLDED_BARS);
            return NULL;
        }
        const wt_signs *signs = wt_signs_at(job, at.measure);
        wt_waypoint *here = &job->waypoints[at.measure],
                    *start = &job->waypoints[here->repeat_start];
        if (!at.repeating)
            here->pass = 1;
        if (at.measure > at.jumped_from && at.jumped_from != WT_NOWHERE) {
            /* The endings of a repeat that the jump was in go on from their last pass. */
            if (signs->starts_ending && !takes_repeats(job, &at, start))
                start->pass = start->last_pass;
            at.jumped_from = WT_NOWHERE;
        }
        if (signs->starts_ending &&
            !(signs->ending &
              wt_pass(takes_repeats(job, &at, start) ? start->pass : start->last_pass))) {
            at = (player){here->ending_end + 1, at.jumped_from, false};
            skips++;
        } else {
            g_array_append_val(order, at.measure);
            move_on(job, &at);
        }
    }
    return g_steal_pointer(&order);
}

/* What is left over at a measure, once the score is played; or NULL. */
static const char *loose_end(const wt_road_map *job, int measure) {
    const wt_signs *signs = wt_signs_at(job, measure);
    const wt_waypoint *here = &job->waypoints[measure];
    bool last = measure + 1 == job->count || wt_starts_movement(job, measure + 1);
    if (here->plays == 0)
        return "is never played";
    if (here->jumped && (signs->al_coda || signs->al_fine) && !here->ended)
        return signs->al_coda ? "has a jump \"al Coda\" that reaches no coda"
                              : "has a jump \"al Fine\" that reaches no Fine";
    if (signs->times_in_words == WT_UNCLEAR_TIMES)
        return "has words with a number of times, which were not followed";
    if (signs->times_in_words >
        MAX((signs->times ? &job->waypoints[here->back_to] : here)->plays, 2))
        return "is not played as often as its words say";
    if (signs->segno && !here->entered_at_segno)
        return "has a segno that no jump leads to";
    if (signs->fine && !here->stopped_at_fine && !last)
        return "has a Fine that no jump ends at";
    return here->coda != WT_NOWHERE && !here->left_for_coda
               ? "has a way to the coda that is never taken"
               : NULL;
}

/* Words come in every wording and language, so a jump may have been missed. This is its trace. */
static void warn_of_loose_end(const wt_road_map *job, const wt_error *warnings) {
    for (int i = 0; i < job->count; i++) {
        if (loose_end(job, i)) {
            wt_warn(warnings,
                    "%s: bar %d %s; if the form comes out wrong, align with jumps allowed",
                    job->sheet->name, job->sheet->measures[i].number, loose_end(job, i));
            return;
        }
    }
}

GArray *wt_sheet_unfold(wt_sheet *sheet, wt_error *error) {
    g_autofree wt_waypoint *waypoints = g_new0(wt_waypoint, sheet->measure_count);
    wt_road_map job = {sheet, (int)sheet->measure_count, waypoints, false};
    GArray *order = wt_road_map_draw(&job, error) ? play(&job, error) : NULL;
    if (order)
        warn_of_loose_end(&job, error);
    return order;
}
