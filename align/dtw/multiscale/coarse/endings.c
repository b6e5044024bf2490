#include "align/dtw/multiscale/coarse/endings.h"

#include "align/media/midi/bars.h"

enum { LONGEST_ENDING = 4 }; /* bars */

typedef struct bar_lines {
    wt_beat *at;
    size_t count;
} bar_lines;

static size_t nearest_line(bar_lines lines, double time) {
    size_t line = 0;
    while (line + 1 < lines.count && lines.at[line + 1].time - time < time - lines.at[line].time)
        line++;
    return line;
}

static void add_cut(GArray *cuts, bar_lines lines, size_t from, size_t to) {
    wt_written_cut cut = {lines.at[from].time, lines.at[to].time};
    for (guint i = 0; i < cuts->len; i++)
        if (g_array_index(cuts, wt_written_cut, i).from == cut.from &&
            g_array_index(cuts, wt_written_cut, i).to == cut.to)
            return;
    g_array_append_val(cuts, cut);
}

/* For each jump back, the skips that would end where it left. And for a skip that ends near there,
 * the same jump back from that very place: bars that are alike hide where it was made. */
static void add_endings(bar_lines lines, const wt_candidate *candidate, const wt_route *route,
                        GArray *cuts) {
    size_t back_from = 0, back_by = 0; /* bars, of the last jump if it went back */
    for (size_t i = 1; i < route->length; i++) {
        if (!route->steps[i].jumped)
            continue;
        size_t from = nearest_line(lines, candidate->rows->times[route->steps[i - 1].row]),
               to = nearest_line(lines, candidate->rows->times[route->steps[i].row]);
        for (size_t bars = 1; bars <= LONGEST_ENDING && to + bars < from; bars++)
            add_cut(cuts, lines, from - bars, from);
        size_t apart = MAX(to, back_from) - MIN(to, back_from);
        if (back_by > 0 && to > from && to >= back_by && apart > 0 && apart <= LONGEST_ENDING)
            add_cut(cuts, lines, to, to - back_by);
        back_from = from;
        back_by = from - MIN(from, to);
    }
}

wt_route *wt_route_with_endings(const wt_alignment_task *task, const wt_sources *sources,
                                const wt_candidate *candidate, wt_route_terms terms) {
    enum { MOST_ROUNDS = 2 }; /* one finds the skip, and one moves the jump back */
    const wt_midi *score = wt_input_midi(task->score);
    wt_route *route = wt_candidate_route(task, sources, candidate, terms);
    if (!score || !terms.cuts)
        return route;
    size_t count = 0;
    g_autofree wt_beat *beats = wt_midi_beats(score, &count);
    bar_lines lines = {beats, 0};
    for (size_t i = 0; i < count; i++)
        if (beats[i].beat == 1)
            beats[lines.count++] = beats[i];
    g_autoptr(GArray) cuts = g_array_new(FALSE, FALSE, sizeof(wt_written_cut));
    terms.cuts = g_array_append_vals(cuts, terms.cuts->data, terms.cuts->len);
    for (int round = 0; route && round < MOST_ROUNDS; round++) {
        guint known = cuts->len;
        add_endings(lines, candidate, route, cuts);
        if (cuts->len == known)
            break;
        terms.guessed_cuts += cuts->len - known;
        g_free(route);
        route = wt_candidate_route(task, sources, candidate, terms);
    }
    return route;
}
