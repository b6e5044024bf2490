/* The best way to explain each frame of the recording: as a frame of the score, or as a gap in
 * which the score waits. Leaving a place costs the same wherever the path lands (Nakamura et al.
 * 2016), so jumps add one candidate to each cell and the time stays O(MN). */
#ifndef WT_DTW_MULTISCALE_COARSE_VITERBI_H
#define WT_DTW_MULTISCALE_COARSE_VITERBI_H

#include "align/dtw/multiscale/coarse/corridor.h"
#include "align/dtw/multiscale/features/sources.h"

/* One for each column. */
typedef struct wt_route_step {
    uint32_t row;
    float similarity;
    bool matched; /* or else in a gap */
    bool jumped;  /* to get here */
} wt_route_step;

typedef struct wt_route {
    double reward;
    size_t length;
    wt_route_step steps[];
} wt_route;

/* In one column, the rows from `first` to `last` earn `bonus` more. */
typedef struct wt_favour {
    ptrdiff_t first, last;
    float bonus;
} wt_favour;

/* A jump from the row before `from`, or from that row, to `to`. */
typedef struct wt_row_cut {
    ptrdiff_t from, to;
} wt_row_cut;

/* A matched cell earns its similarity less its threshold; a gap earns 0. */
typedef struct wt_route_rules {
    const float *sounding;         /* by row: from 0 in a rest to 1 */
    const wt_threshold *threshold; /* by column */
    const float *jump_cost;        /* by row: of leaving it, and of landing on it */
    const float *jump_discount;    /* by column, or NULL: off a jump into it, with `backward` */
    const wt_favour *favours;      /* by column, or NULL */
    const uint8_t *free_steps;     /* by column: the rows that it advances at no cost; NULL for 1 */
    float step_cost;               /* for each row more or less */
    float slowing_relief; /* the share of that which is waived for staying on a held note */
    float gap_cost;       /* of opening one */
    float outer_gap_cost; /* of one at the recording's start or end, in the middle of the score */
    float edge_cost;      /* of starting after `first_row`, and of ending before `last_row` */
    size_t first_row, last_row;
    size_t skip_spacing; /* columns between the chances to jump ahead, or 0 for none */
    bool backward;       /* jumps may go anywhere, in any column */
    float distance_cost, most_distance_cost; /* for each row jumped; the most, with `backward` */
    /* Cheaper jumps, which in each column leave only from the best place. */
    const float *short_cost;   /* in place of `jump_cost`, or NULL for no such jumps */
    float short_distance_cost; /* for each row */
    float turning_cost;        /* more for going back, which needs `backward` */
    size_t short_rows;         /* how far they go */
    const GArray *cuts;        /* wt_row_cut that cost one step, whatever their length */
    guint last_cuts;           /* how many of those, from the first, a route may also end at */
} wt_route_rules;

/* At least one step is matched. NULL without memory. Release with g_free. */
wt_route *wt_find_route(const wt_corridor *corridor, const wt_route_rules *rules);

/* For the rules: the norm of each row, up to 1. The caller frees it. */
float *wt_sounding_rows(const wt_sequence *rows);

/* The mean over the matched steps, each counting by its row's `sounding`. */
double wt_route_similarity(const wt_route *route, const float *sounding);

/* Columns, and the sum of some values over them. */
typedef struct wt_column_span {
    size_t first, end;
    double sum;
} wt_column_span;

/* The span with the largest sum (Kadane's algorithm), which may be empty. */
wt_column_span wt_best_span(const float *values, size_t count);

#endif
