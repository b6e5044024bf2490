#include "align/media/musicxml/road_map.h"

enum { MOST_JUMPS = 1000 };

static int highest(wt_passes passes) {
    return g_bit_nth_msf(passes, -1) + 1;
}

/* A bracket may be left open, or drawn over only the first of an ending's measures. */
static int end_of_ending(const wt_road_map *job, int first) {
    int stop = WT_NOWHERE, last = first;
    for (;; last++) {
        const wt_signs *next = wt_signs_at(job, last + 1);
        if (stop == WT_NOWHERE && wt_signs_at(job, last)->stops_ending)
            stop = last;
        if (wt_signs_at(job, last)->times || last + 1 == job->count || next->starts_ending ||
            next->starts_repeat)
            break;
    }
    const wt_signs *next = wt_signs_at(job, last + 1);
    bool leads_back =
        wt_signs_at(job, last)->times && (wt_signs_at(job, first)->ending & wt_pass(1) ||
                                          (next->starts_ending && !(next->ending & wt_pass(1))));
    return stop == WT_NOWHERE || leads_back ? last : stop;
}

typedef struct pairing {
    GArray *open;   /* the starts of the repeats that have not ended, innermost last */
    int after_last; /* where a repeat with no start sign goes back to */
    /* Of the latest group of endings: */
    int start, first, end; /* its repeat's start; the measures of its latest ending */
    wt_passes seen;
    guint depth;
    bool led_back;
} pairing;

static int close_repeat(pairing *state) {
    if (state->open->len == 0)
        return state->after_last;
    int start = g_array_index(state->open, int, state->open->len - 1);
    g_array_set_size(state->open, state->open->len - 1);
    return start;
}

/* Returns whether it is the first of its group. An ending with no number, or with one that is
 * taken, is the next; and the passes before its number belong to the ending before. */
static bool open_ending(const wt_road_map *job, pairing *state, int measure) {
    wt_signs *signs = wt_signs_at(job, measure);
    int lowest = g_bit_nth_lsf(signs->ending, -1) + 1, end = end_of_ending(job, measure);
    bool goes_on = measure == state->end + 1
                       ? state->led_back || !(signs->ending & state->seen)
                       : lowest > highest(state->seen) && state->open->len == state->depth,
         first = !state->seen || !goes_on;
    if (first) {
        state->start = signs->starts_repeat ? measure : close_repeat(state);
        state->seen = 0;
    } else {
        job->waypoints[state->first].ending_end = measure - 1;
        int times = wt_signs_at(job, state->end)->times;
        if (times > lowest && !wt_signs_at(job, end)->times) /* the last of that many passes */
            signs->ending = wt_pass(times);
    }
    if (!signs->ending || signs->ending & state->seen)
        signs->ending = wt_pass(highest(state->seen) + 1);
    for (int pass = highest(state->seen) + 1; !first && pass <= g_bit_nth_lsf(signs->ending, -1);
         pass++)
        wt_signs_at(job, state->first)->ending |= wt_pass(pass);
    state->seen |= signs->ending;
    state->first = measure;
    state->depth = state->open->len;
    state->led_back = false;
    job->waypoints[measure].repeat_start = state->start;
    job->waypoints[measure].ending_end = state->end = end;
    job->waypoints[state->start].last_pass = highest(state->seen);
    return first;
}

/* Moves each count in words to the sign that ends its repeat, where it replaces the usual two. */
static void count_repeats_in_words(const wt_road_map *job) {
    wt_signs *said = NULL;
    for (int i = 0; i < job->count; i++) {
        wt_signs *signs = wt_signs_at(job, i);
        said = signs->times_in_words > 0 ? signs : signs->starts_repeat ? NULL : said;
        if (!said || !signs->times)
            continue;
        int times = said->times_in_words;
        said->times_in_words = 0;
        signs->times_in_words = times;
        signs->times = signs->times == 2 ? MAX(times, 2) : signs->times;
        said = NULL;
    }
}

static void pair_repeats(const wt_road_map *job) {
    g_autoptr(GArray) open = g_array_new(FALSE, FALSE, sizeof(int));
    pairing state = {.open = open, .end = WT_NOWHERE};
    for (int i = 0; i < job->count; i++) {
        const wt_signs *signs = wt_signs_at(job, i);
        wt_waypoint *here = &job->waypoints[i];
        if (wt_starts_movement(job, i))
            state =
                (pairing){.open = g_array_set_size(open, 0), .after_last = i, .end = WT_NOWHERE};
        state.after_last = signs->coda ? i : state.after_last;
        bool opens_group = signs->starts_ending && open_ending(job, &state, i);
        if (signs->starts_repeat && !opens_group)
            g_array_append_val(open, i);
        if (signs->times) {
            here->in_ending = i <= state.end && open->len == state.depth;
            here->back_to = here->in_ending ? state.start : close_repeat(&state);
            state.led_back = here->in_ending;
            job->waypoints[here->back_to].repeats_after_jump |= signs->after_jump;
            if (here->in_ending &&
                wt_signs_at(job, state.first)->ending & wt_pass(highest(state.seen)))
                job->waypoints[state.start].last_pass++;
        }
        if (signs->times || i == state.end)
            state.after_last = i + 1;
    }
}

static bool jumps_back(const wt_signs *signs) {
    return signs->da_capo || signs->dal_segno;
}

/* The same sign stands where the music leaves for the coda, and where the coda starts. */
static void interpret_coda_signs(const wt_road_map *job) {
    int last_jump = job->count - 1;
    while (last_jump >= 0 && !jumps_back(wt_signs_at(job, last_jump)))
        last_jump--;
    bool left = false, returned = false; /* for a coda that has not started; and by a jump since */
    for (int i = 0; i < job->count; i++) {
        wt_signs *signs = wt_signs_at(job, i);
        bool at_end = signs->coda_sign == WT_SIGN_AT_END,
             bare = signs->coda_sign && !signs->coda && !signs->to_coda;
        if (bare && left && (returned || (at_end && jumps_back(signs))) &&
            !wt_signs_at(job, i + at_end)->coda)
            wt_signs_at(job, i + at_end)->coda = "";
        else if (bare && !left && i <= last_jump) {
            wt_signs_at(job, MAX(i - (signs->coda_sign == WT_SIGN_AT_START), 0))->to_coda = "";
            left = true;
        }
        left = (left && !signs->coda) || signs->to_coda;
        returned = left && (returned || jumps_back(signs));
    }
}

/* The nearest measure from `from` on, in that direction, with a segno or a coda of this name; or
 * failing that, of any name if `any`. */
static int find_target(const wt_road_map *job, int from, int step, bool coda, const char *name,
                       bool any) {
    int other = WT_NOWHERE;
    for (int i = from; i >= 0 && i < job->count; i += step) {
        const char *found = coda ? wt_signs_at(job, i)->coda : wt_signs_at(job, i)->segno;
        if (found && g_str_equal(found, name))
            return i;
        other = found && any && other == WT_NOWHERE ? i : other;
    }
    return other;
}

/* A segno lies before its jump and a coda after, or the same jump would be reached for ever. */
static bool aim(const wt_road_map *job, int measure, bool coda, int *target, wt_error *error) {
    const char *name =
        coda ? wt_signs_at(job, measure)->to_coda : wt_signs_at(job, measure)->dal_segno;
    int step = coda ? 1 : -1, number = job->sheet->measures[measure].number,
        wrong = *name ? find_target(job, measure + !coda, -step, coda, name, false) : WT_NOWHERE;
    *target = find_target(job, measure + coda, step, coda, name, wrong == WT_NOWHERE);
    if (*target == WT_NOWHERE && wrong != WT_NOWHERE)
        return wt_fail(error, "%s: its jumps make a loop: the one in bar %d leads %s in bar %d",
                       job->sheet->name, number, coda ? "back to a coda" : "forward to a segno",
                       job->sheet->measures[wrong].number);
    if (*target == WT_NOWHERE)
        wt_warn(error, "%s: the jump in bar %d is not taken, as it has no %s", job->sheet->name,
                number, coda ? "coda" : "segno");
    return true;
}

static bool aim_jumps(wt_road_map *job, wt_error *error) {
    /* A trio may be numbered afresh too, so the top is that of the movement with the Fine. */
    int movement = 0, with_fine = WT_NOWHERE;
    for (int i = 0, jumps = 0; i < job->count; i++) {
        const wt_signs *signs = wt_signs_at(job, i);
        wt_waypoint *here = &job->waypoints[i];
        movement = wt_starts_movement(job, i) ? i : movement;
        with_fine = signs->fine || signs->to_coda ? movement : with_fine;
        here->segno = !signs->da_capo ? WT_NOWHERE : with_fine == WT_NOWHERE ? movement : with_fine;
        with_fine = jumps_back(signs) ? WT_NOWHERE : with_fine;
        job->has_jumps |= jumps_back(signs);
        here->coda = WT_NOWHERE;
        if ((jumps += signs->dal_segno || signs->to_coda) > MOST_JUMPS)
            return wt_fail(error, "%s: more than the limit of %d jumps", job->sheet->name,
                           MOST_JUMPS);
        if ((signs->dal_segno && !aim(job, i, false, &here->segno, error)) ||
            (signs->to_coda && !aim(job, i, true, &here->coda, error)))
            return false;
    }
    return true;
}

bool wt_road_map_draw(wt_road_map *job, wt_error *error) {
    interpret_coda_signs(job);
    count_repeats_in_words(job);
    pair_repeats(job);
    return aim_jumps(job, error);
}
