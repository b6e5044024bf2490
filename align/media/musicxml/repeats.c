/* The order in which the measures are played. Each repeat is taken as often as it says, and each da
 * capo or dal segno once. After such a jump, repeats are left out and the last ending is played. */
#include "align/media/musicxml/sheet.h"

#include <warptune/limits.h>

enum { NOWHERE = -1, MOST_JUMPS = 1000 };

/* Where the signs of a measure lead, and how far the playing has come. */
typedef struct route {
    int back_to;                  /* from the repeat that ends here */
    bool in_ending;               /* which is then taken whenever it is reached */
    int repeat_start, ending_end; /* of the ending that starts here */
    int segno, coda;              /* that a jump from here goes to, or NOWHERE */
    int pass, last_pass;          /* of the repeat that starts here */
    bool repeats_after_jump;      /* likewise */
    int plays;
    bool jumped;
} route;

typedef struct unfolding {
    wt_sheet *sheet;
    int count;
    route *routes;
} unfolding;

static wt_signs *signs_at(const unfolding *job, int measure) {
    return &job->sheet->measures[measure].signs;
}

static int highest(wt_passes passes) {
    return g_bit_nth_msf(passes, -1) + 1;
}

/* A bracket may be left open, or drawn over only the first of an ending's measures. */
static int end_of_ending(const unfolding *job, int first) {
    int stop = NOWHERE, last = first;
    for (;; last++) {
        const wt_signs *next = signs_at(job, last + 1);
        if (stop == NOWHERE && signs_at(job, last)->stops_ending)
            stop = last;
        if (signs_at(job, last)->times || last + 1 == job->count || next->starts_ending ||
            next->starts_repeat)
            break;
    }
    const wt_signs *next = signs_at(job, last + 1);
    bool leads_back =
        signs_at(job, last)->times && (signs_at(job, first)->ending & wt_pass(1) ||
                                       (next->starts_ending && !(next->ending & wt_pass(1))));
    return stop == NOWHERE || leads_back ? last : stop;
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
static bool open_ending(const unfolding *job, pairing *state, int measure) {
    wt_signs *signs = signs_at(job, measure);
    bool first = !state->seen || measure != state->end + 1 ||
                 (!state->led_back && signs->ending & state->seen);
    if (first) {
        state->start = signs->starts_repeat ? measure : close_repeat(state);
        state->seen = 0;
    }
    if (!signs->ending || signs->ending & state->seen)
        signs->ending = wt_pass(highest(state->seen) + 1);
    for (int pass = highest(state->seen) + 1; !first && pass <= g_bit_nth_lsf(signs->ending, -1);
         pass++)
        signs_at(job, state->first)->ending |= wt_pass(pass);
    state->seen |= signs->ending;
    state->first = measure;
    state->depth = state->open->len;
    state->led_back = false;
    job->routes[measure].repeat_start = state->start;
    job->routes[measure].ending_end = state->end = end_of_ending(job, measure);
    job->routes[state->start].last_pass = highest(state->seen);
    return first;
}

static void pair_repeats(const unfolding *job) {
    g_autoptr(GArray) open = g_array_new(FALSE, FALSE, sizeof(int));
    pairing state = {.open = open, .end = NOWHERE};
    for (int i = 0; i < job->count; i++) {
        const wt_signs *signs = signs_at(job, i);
        route *here = &job->routes[i];
        state.after_last = signs->coda ? i : state.after_last;
        bool opens_group = signs->starts_ending && open_ending(job, &state, i);
        if (signs->starts_repeat && !opens_group)
            g_array_append_val(open, i);
        if (signs->times) {
            here->in_ending = i <= state.end && open->len == state.depth;
            here->back_to = here->in_ending ? state.start : close_repeat(&state);
            state.led_back = here->in_ending;
            job->routes[here->back_to].repeats_after_jump |= signs->after_jump;
            if (here->in_ending &&
                signs_at(job, state.first)->ending & wt_pass(highest(state.seen)))
                job->routes[state.start].last_pass++;
        }
        if (signs->times || i == state.end)
            state.after_last = i + 1;
    }
}

static bool jumps_back(const wt_signs *signs) {
    return signs->da_capo || signs->dal_segno;
}

/* The same sign stands where the music leaves for the coda, and where the coda starts. */
static void interpret_coda_signs(const unfolding *job) {
    int last_jump = job->count - 1;
    while (last_jump >= 0 && !jumps_back(signs_at(job, last_jump)))
        last_jump--;
    bool left = false, returned = false; /* for a coda that has not started; and by a jump since */
    for (int i = 0; i < job->count; i++) {
        wt_signs *signs = signs_at(job, i);
        bool at_end = signs->coda_sign == WT_SIGN_AT_END,
             bare = signs->coda_sign && !signs->coda && !signs->to_coda;
        if (bare && left && (returned || (at_end && jumps_back(signs))) &&
            !signs_at(job, i + at_end)->coda)
            signs_at(job, i + at_end)->coda = "";
        else if (bare && !left && i <= last_jump) {
            signs_at(job, MAX(i - (signs->coda_sign == WT_SIGN_AT_START), 0))->to_coda = "";
            left = true;
        }
        left = (left && !signs->coda) || signs->to_coda;
        returned = left && (returned || jumps_back(signs));
    }
}

/* The nearest measure from `from` on, in that direction, with a segno or a coda of this name; or
 * failing that, of any name if `any`. */
static int find_target(const unfolding *job, int from, int step, bool coda, const char *name,
                       bool any) {
    int other = NOWHERE;
    for (int i = from; i >= 0 && i < job->count; i += step) {
        const char *found = coda ? signs_at(job, i)->coda : signs_at(job, i)->segno;
        if (found && g_str_equal(found, name))
            return i;
        other = found && any && other == NOWHERE ? i : other;
    }
    return other;
}

/* A segno lies before its jump and a coda after, or the same jump would be reached for ever. */
static bool aim(const unfolding *job, int measure, bool coda, int *target, wt_error *error) {
    const char *name = coda ? signs_at(job, measure)->to_coda : signs_at(job, measure)->dal_segno;
    int step = coda ? 1 : -1, number = job->sheet->measures[measure].number,
        wrong = *name ? find_target(job, measure + !coda, -step, coda, name, false) : NOWHERE;
    *target = find_target(job, measure + coda, step, coda, name, wrong == NOWHERE);
    if (*target == NOWHERE && wrong != NOWHERE)
        return wt_fail(error, "%s: its jumps make a loop: the one in bar %d leads %s in bar %d",
                       job->sheet->name, number, coda ? "back to a coda" : "forward to a segno",
                       job->sheet->measures[wrong].number);
    if (*target == NOWHERE)
        wt_warn(error, "%s: the jump in bar %d is not taken, as it has no %s", job->sheet->name,
                number, coda ? "coda" : "segno");
    return true;
}

static bool aim_jumps(const unfolding *job, wt_error *error) {
    for (int i = 0, jumps = 0; i < job->count; i++) {
        const wt_signs *signs = signs_at(job, i);
        route *here = &job->routes[i];
        here->segno = signs->da_capo ? 0 : NOWHERE;
        here->coda = NOWHERE;
        if ((jumps += signs->dal_segno || signs->to_coda) > MOST_JUMPS)
            return wt_fail(error, "%s: more than the limit of %d jumps", job->sheet->name,
                           MOST_JUMPS);
        if ((signs->dal_segno && !aim(job, i, false, &here->segno, error)) ||
            (signs->to_coda && !aim(job, i, true, &here->coda, error)))
            return false;
    }
    return true;
}

typedef struct player {
    int measure;
    int jumped_from; /* the music up to there is being played again; or NOWHERE */
    bool repeating;  /* it has just gone back to the start of a repeat */
} player;

static bool takes_repeats(const player *at, const route *start) {
    return at->jumped_from == NOWHERE || start->repeats_after_jump;
}

/* Moves on from a measure that has been played. */
static void move_on(const unfolding *job, player *at) {
    int measure = at->measure++;
    const wt_signs *signs = signs_at(job, measure),
                   *jump = at->jumped_from == NOWHERE ? NULL : signs_at(job, at->jumped_from);
    route *here = &job->routes[measure], *start = &job->routes[here->back_to];
    wt_passes now = wt_pass(++here->plays);
    at->repeating =
        signs->times && takes_repeats(at, start) && (here->in_ending || start->pass < signs->times);
    if (at->repeating) {
        start->pass++;
        at->measure = here->back_to;
    } else if (here->coda != NOWHERE &&
               (signs->coda_only ? signs->coda_only & now
                                 : jump && (jump->al_coda || !jump->al_fine))) {
        at->measure = here->coda;
        at->jumped_from = NOWHERE;
    } else if (signs->fine && jump && (jump->al_fine || !jump->al_coda)) {
        at->measure = at->jumped_from + 1; /* another movement may follow */
    } else if (here->segno != NOWHERE &&
               (signs->jump_only ? signs->jump_only & now : !here->jumped)) {
        here->jumped = true;
        at->jumped_from = measure;
        at->measure = here->segno;
    }
}

static GArray *play(const unfolding *job, wt_error *error) {
    g_autoptr(GArray) order = g_array_new(FALSE, FALSE, sizeof(guint));
    player at = {.jumped_from = NOWHERE};
    for (int skips = 0; at.measure < job->count;) {
        if (order->len == WT_MAX_UNFOLDED_BARS || skips == WT_MAX_UNFOLDED_BARS) {
            wt_fail(error, "%s: its repeats and jumps unfold to more than the limit of %d bars",
                    job->sheet->name, WT_MAX_UNFOLDED_BARS);
            return NULL;
        }
        const wt_signs *signs = signs_at(job, at.measure);
        route *here = &job->routes[at.measure], *start = &job->routes[here->repeat_start];
        if (!at.repeating)
            here->pass = 1;
        if (at.measure > at.jumped_from && at.jumped_from != NOWHERE) {
            /* The endings of a repeat that the jump was in go on from their last pass. */
            if (signs->starts_ending && !takes_repeats(&at, start))
                start->pass = start->last_pass;
            at.jumped_from = NOWHERE;
        }
        if (signs->starts_ending &&
            !(signs->ending &
              wt_pass(takes_repeats(&at, start) ? start->pass : start->last_pass))) {
            at = (player){here->ending_end + 1, at.jumped_from, false};
            skips++;
        } else {
            g_array_append_val(order, at.measure);
            move_on(job, &at);
        }
    }
    return g_steal_pointer(&order);
}

GArray *wt_sheet_unfold(wt_sheet *sheet, wt_error *error) {
    g_autofree route *routes = g_new0(route, sheet->measure_count);
    unfolding job = {sheet, (int)sheet->measure_count, routes};
    interpret_coda_signs(&job);
    pair_repeats(&job);
    return aim_jumps(&job, error) ? play(&job, error) : NULL;
}
