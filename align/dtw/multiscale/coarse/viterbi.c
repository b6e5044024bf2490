#include "align/dtw/multiscale/coarse/viterbi.h"

#include "align/base/vectorized.h"

#include <math.h>

enum { LONGEST_STEP = 3 }; /* rows; as many unreachable ones lie before the first */
enum { RUN = 32 };         /* rows that are tested at once; as many spare ones lie after the last */
static const float UNREACHABLE = -1e30F;

/* A cell's byte. The low bits say how its matched state was reached: by a step of 0 to LONGEST_STEP
 * rows, or by one of these two. */
enum { FROM_GAP = LONGEST_STEP + 1, FROM_JUMP, MOVE_BITS = 7 };
enum {
    GAP_OPENS = 8,    /* its gap state comes from the matched state of the column before */
    JUMP_LEAVES = 16, /* jumps into this column leave from here, up to the next such row */
    LEAVES_GAP = 32,  /* and from the gap state */
    SHORT_JUMP = 64,  /* a jump to here comes from the column's `short_sources` instead */
};

/* The arrays that have an item for each row of the current block. */
enum {
    MATCHED,
    WAITING,
    NEXT_MATCHED,
    NEXT_WAITING,
    SOUNDING,
    HELD,
    JUMP_COST,
    SHORT_COST,
    LANDING,
    BONUS,
    ARRAYS
};

typedef struct trellis {
    const wt_route_rules *rules;
    float *at[ARRAYS];
    float *matched, *waiting;     /* for every row of the score, between blocks */
    size_t height, source;        /* of the last jumps; few rows beat it in the next column */
    wt_route_step *short_sources; /* by column */
} trellis;

WT_VECTORIZED static void advance(const trellis *state, wt_threshold threshold, float free_step,
                                  const int8_t *restrict cells, uint8_t *restrict moves) {
    const float *restrict matched = state->at[MATCHED], *restrict waiting = state->at[WAITING];
    const float *restrict sounding = state->at[SOUNDING], *restrict bonus = state->at[BONUS];
    const float *restrict landing = state->at[LANDING], *restrict held = state->at[HELD];
    float *restrict next_matched = state->at[NEXT_MATCHED];
    float *restrict next_waiting = state->at[NEXT_WAITING];
    float step_cost = state->rules->step_cost, gap_cost = state->rules->gap_cost;
    float cost_0 = step_cost * free_step, relief = cost_0 * state->rules->slowing_relief,
          cost_1 = step_cost * fabsf(1 - free_step), cost_2 = step_cost * fabsf(2 - free_step),
          cost_3 = step_cost * fabsf(3 - free_step);
    ptrdiff_t height = (ptrdiff_t)state->height;
#pragma omp simd
    for (ptrdiff_t row = 0; row < height; row++) {
        float best = matched[row - 1] - cost_1, stay = matched[row] - cost_0 + relief * held[row],
              two = matched[row - 2] - cost_2, three = matched[row - 3] - cost_3,
              resume = waiting[row - 1], jump = landing[row], open = matched[row] - gap_cost;
        int move = stay > best ? 0 : 1;
        best = MAX(stay, best);
        move = two > best ? 2 : move;
        best = MAX(two, best);
        move = three > best ? 3 : move;
        best = MAX(three, best);
        move = resume > best ? FROM_GAP : move;
        best = MAX(resume, best);
        move = jump > best ? FROM_JUMP : move;
        best = MAX(jump, best);
        next_matched[row] = best + ((float)cells[row] * (1 / WT_CORRIDOR_SCALE) -
                                    sounding[row] * threshold.note - threshold.any + bonus[row]);
        next_waiting[row] = MAX(open, waiting[row]);
        moves[row] = (uint8_t)(moves[row] | move | (open > waiting[row] ? GAP_OPENS : 0));
    }
}

WT_INLINED float leaving(const trellis *state, const float *cost, size_t row) {
    return MAX(state->at[MATCHED][row], state->at[WAITING][row]) - cost[row];
}

WT_INLINED uint8_t mark_of(const trellis *state, size_t row) {
    return JUMP_LEAVES | (state->at[WAITING][row] > state->at[MATCHED][row] ? LEAVES_GAP : 0);
}

/* Sets the source to the best place to leave at that cost, and returns what is then left. */
WT_INLINED float find_source(trellis *state, const float *cost) {
    float *left = state->at[NEXT_MATCHED]; /* which is free until the column advances */
    size_t height = state->height, source = MIN(state->source, height - 1);
    float best = leaving(state, cost, source);
    for (size_t row = height; row < height + RUN; row++)
        left[row] = UNREACHABLE;
    for (size_t row = 0; row < height; row++)
        left[row] = leaving(state, cost, row);
    for (size_t first = 0; first < height; first += RUN) {
        int better = 0;
        for (size_t row = first; row < first + RUN; row++)
            better |= left[row] > best;
        for (size_t row = first; better && row < first + RUN; row++) {
            source = left[row] > best ? row : source;
            best = MAX(left[row], best);
        }
    }
    state->source = source;
    return best;
}

/* Every row can be reached from the best place to leave. */
WT_VECTORIZED static void offer_jumps(trellis *state, float discount, uint8_t *moves) {
    float *landing = state->at[LANDING];
    const float *cost = state->at[JUMP_COST];
    float best = find_source(state, cost);
    size_t height = state->height, source = state->source;
    moves[source] = mark_of(state, source);
    float per_row = state->rules->distance_cost, most = state->rules->most_distance_cost;
    for (int row = 0; row < (int)height; row++) {
        float distance = per_row * (float)abs(row - (int)source);
        landing[row] = best + discount - cost[row] - MIN(distance, most);
    }
}

/* Every row can be reached from the best place before it. */
static void offer_skips(const trellis *state, uint8_t *restrict moves) {
    float best = UNREACHABLE;
    for (size_t row = 0; row < state->height; row++) {
        float distance = state->rules->distance_cost * (float)row,
              reward = leaving(state, state->at[JUMP_COST], row) + distance;
        state->at[LANDING][row] = best - distance - state->at[JUMP_COST][row];
        if (reward > best) {
            moves[row] = mark_of(state, row);
            best = reward;
        }
    }
}

WT_INLINED void offer_short(const trellis *state, size_t place, float reward, uint8_t *moves) {
    bool better = reward > state->at[LANDING][place];
    state->at[LANDING][place] = better ? reward : state->at[LANDING][place];
    moves[place] |= better ? SHORT_JUMP : 0;
}

/* A bar that is left out or played again lies near the best place, and so does a written cut. */
WT_VECTORIZED static void offer_short_jumps(trellis *state, const wt_corridor_block *block,
                                            size_t column, uint8_t *moves) {
    const wt_route_rules *rules = state->rules;
    const float *cost = state->at[SHORT_COST];
    float best = find_source(state, cost), per_row = rules->short_distance_cost;
    size_t source = state->source, reach = rules->short_rows, row = block->rows[source];
    state->short_sources[column] =
        (wt_route_step){.row = (uint32_t)row, .matched = !(mark_of(state, source) & LEAVES_GAP)};
    size_t first = rules->backward ? wt_corridor_place(block, row - MIN(row, reach)) : source + 1,
           end = wt_corridor_place(block, row + reach);
    for (size_t place = first; place < end; place++)
        offer_short(state, place,
                    best - cost[place] - per_row * (float)abs((int)place - (int)source) -
                        (place <= source ? rules->turning_cost : 0),
                    moves);
    for (guint i = 0; rules->cuts && i < rules->cuts->len; i++) {
        wt_row_cut cut = g_array_index(rules->cuts, wt_row_cut, i);
        if (cut.from != (ptrdiff_t)row && cut.from != (ptrdiff_t)row + 1)
            continue;
        size_t place = wt_corridor_place(block, (size_t)cut.to);
        if (block->rows[place] == cut.to)
            offer_short(state, place, best + cost[source] - rules->step_cost, moves);
    }
}

WT_VECTORIZED static void fill(float *values, size_t first, size_t end, float value) {
    for (size_t i = first; i < end; i++)
        values[i] = value;
}

static void swap(float **first, float **second) {
    float *kept = *first;
    *first = *second;
    *second = kept;
}

/* Slowing down draws out what is held, but not an attack, which is what makes a row strong. A route
 * that could stay on a strong row at little cost would find its attack in every column. */
static float held_share(float sounding) {
    return fminf(2 * (1 - sounding), 1);
}

static void enter_block(trellis *state, const wt_corridor_block *block, size_t rows) {
    state->height = block->row_count;
    for (size_t place = 0; place < block->row_count; place++) {
        size_t row = block->rows[place];
        state->at[MATCHED][place] = state->matched[row];
        state->at[WAITING][place] = state->waiting[row];
        state->at[SOUNDING][place] = state->rules->sounding[row];
        state->at[HELD][place] = held_share(state->rules->sounding[row]);
        state->at[JUMP_COST][place] = state->rules->jump_cost[row];
        if (state->rules->short_cost)
            state->at[SHORT_COST][place] = state->rules->short_cost[row];
    }
    fill(state->matched, 0, rows, UNREACHABLE);
    fill(state->waiting, 0, rows, UNREACHABLE);
}

static void sweep_block(trellis *state, const wt_corridor_block *block, uint8_t *moves) {
    const wt_route_rules *rules = state->rules;
    for (size_t i = 0; i < block->columns; i++, moves += block->row_count) {
        size_t column = block->first_column + i, first = 0, end = 0;
        wt_favour favour = rules->favours ? rules->favours[column] : (wt_favour){0};
        if (favour.bonus != 0 && favour.last >= 0) {
            first = end = wt_corridor_place(block, (size_t)MAX(favour.first, 0));
            while (end < block->row_count && block->rows[end] <= favour.last)
                end++;
        }
        fill(state->at[BONUS], first, end, favour.bonus);
        if (rules->backward)
            offer_jumps(state, rules->jump_discount ? rules->jump_discount[column] : 0, moves);
        else if (rules->skip_spacing && i % rules->skip_spacing == 0)
            offer_skips(state, moves);
        else
            fill(state->at[LANDING], 0, block->row_count, UNREACHABLE);
        if (rules->short_cost)
            offer_short_jumps(state, block, column, moves);
        float free_step = rules->free_steps ? (float)rules->free_steps[column] : 1;
        advance(state, rules->threshold[column], free_step, block->cells + i * block->row_count,
                moves);
        fill(state->at[BONUS], first, end, 0);
        swap(&state->at[MATCHED], &state->at[NEXT_MATCHED]);
        swap(&state->at[WAITING], &state->at[NEXT_WAITING]);
    }
    for (size_t place = 0; place < block->row_count; place++) {
        state->matched[block->rows[place]] = state->at[MATCHED][place];
        state->waiting[block->rows[place]] = state->at[WAITING][place];
    }
}

/* The recording may go on before the score starts, and after it ends, at no cost. */
static void set_starts(trellis *state, size_t rows) {
    const wt_route_rules *rules = state->rules;
    for (size_t row = 0; row < rows; row++) {
        bool late = row > rules->first_row;
        state->matched[row] = late ? -rules->edge_cost : 0;
        state->waiting[row] = late ? -rules->edge_cost - rules->outer_gap_cost : 0;
    }
}

/* A player may also stop where the score could be cut, and leave the last repeats out. */
static bool ends_early(const wt_route_rules *rules, ptrdiff_t row) {
    bool early = row < (ptrdiff_t)rules->last_row;
    for (guint i = 0; early && i < rules->last_cuts; i++) {
        ptrdiff_t from = g_array_index(rules->cuts, wt_row_cut, i).from;
        early = row >= from || row < from - LONGEST_STEP;
    }
    return early;
}

static wt_route_step best_ending(const trellis *state, size_t rows, double *reward) {
    const wt_route_rules *rules = state->rules;
    wt_route_step ending = {0};
    *reward = UNREACHABLE;
    for (uint32_t row = 0; row < rows; row++) {
        bool early = ends_early(rules, row);
        float waiting = state->waiting[row] + rules->gap_cost - (early ? rules->outer_gap_cost : 0);
        float total = MAX(state->matched[row], waiting) - (early ? rules->edge_cost : 0);
        if (total > *reward) {
            *reward = total;
            ending = (wt_route_step){.row = row, .matched = state->matched[row] >= waiting};
        }
    }
    return ending;
}

/* Completes `step`, and returns the one before it. */
static wt_route_step step_back(const wt_corridor_block *block, const int8_t *cells,
                               const uint8_t *moves, bool backward, wt_route_step short_source,
                               wt_route_step *step) {
    size_t place = wt_corridor_place(block, step->row), move = moves[place] & MOVE_BITS;
    if (!step->matched)
        return (wt_route_step){.row = step->row, .matched = moves[place] & GAP_OPENS};
    step->similarity = (float)cells[place] / WT_CORRIDOR_SCALE;
    if (move == FROM_JUMP && moves[place] & SHORT_JUMP) {
        step->jumped = true;
        return short_source;
    }
    size_t source = place - MIN(place, move == FROM_GAP ? 1 : move);
    bool matched = move != FROM_GAP;
    if (move == FROM_JUMP) {
        source = (backward ? block->row_count : MAX(place, 1)) - 1;
        while (source > 0 && !(moves[source] & JUMP_LEAVES))
            source--;
        matched = !(moves[source] & LEAVES_GAP);
    }
    /* Neighbours in a block can be far apart in the score. */
    step->jumped = move == FROM_JUMP || step->row - block->rows[source] > LONGEST_STEP;
    return (wt_route_step){.row = block->rows[source], .matched = matched};
}

static void trace_back(const trellis *state, const wt_corridor *corridor, const uint8_t *moves,
                       wt_route_step step, wt_route *route) {
    moves += corridor->cell_count;
    bool any_matched = false;
    for (size_t index = corridor->blocks->len; index-- > 0;) {
        const wt_corridor_block *block = wt_corridor_block_at(corridor, index);
        for (size_t i = block->columns; i-- > 0;) {
            wt_route_step *kept = &route->steps[block->first_column + i];
            moves -= block->row_count;
            any_matched |= step.matched;
            *kept = step;
            step =
                step_back(block, block->cells + i * block->row_count, moves, state->rules->backward,
                          state->short_sources[block->first_column + i], kept);
        }
    }
    /* Nothing matches. The caller still needs a map, which its confidence will then disown. */
    for (size_t i = 0; !any_matched && i < MIN(route->length, corridor->rows); i++)
        route->steps[i] = (wt_route_step){.row = (uint32_t)i, .matched = true};
}

wt_route *wt_find_route(const wt_corridor *corridor, const wt_route_rules *rules) {
    size_t rows = corridor->rows, stride = rows + LONGEST_STEP + RUN;
    g_autofree uint8_t *moves = g_try_malloc0(corridor->cell_count);
    if (!moves)
        return NULL;
    g_autofree float *memory = g_new(float, (ARRAYS + 2) * stride);
    fill(memory, 0, (ARRAYS + 2) * stride, UNREACHABLE);
    g_autofree wt_route_step *short_sources = g_new0(wt_route_step, corridor->columns);
    trellis state = {.rules = rules,
                     .short_sources = short_sources,
                     .matched = memory + ARRAYS * stride,
                     .waiting = memory + (ARRAYS + 1) * stride};
    for (size_t i = 0; i < ARRAYS; i++)
        state.at[i] = memory + i * stride + LONGEST_STEP;
    fill(state.at[BONUS], 0, rows, 0);
    set_starts(&state, rows);
    for (size_t index = 0, done = 0; index < corridor->blocks->len; index++) {
        const wt_corridor_block *block = wt_corridor_block_at(corridor, index);
        enter_block(&state, block, rows);
        sweep_block(&state, block, moves + done);
        done += block->columns * block->row_count;
    }
    wt_route *route = g_malloc(sizeof *route + corridor->columns * sizeof *route->steps);
    route->length = corridor->columns;
    trace_back(&state, corridor, moves, best_ending(&state, rows, &route->reward), route);
    return route;
}

float *wt_sounding_rows(const wt_sequence *rows) {
    float *sounding = g_new(float, rows->frames);
    for (size_t row = 0; row < rows->frames; row++) {
        const float *vector = wt_sequence_frame(rows, row);
        sounding[row] = fminf(sqrtf(wt_ordered_dot(vector, vector, rows->dimensions)), 1);
    }
    return sounding;
}

double wt_route_similarity(const wt_route *route, const float *sounding) {
    double sum = 0, weight = 1e-9;
    for (const wt_route_step *step = route->steps; step < route->steps + route->length; step++) {
        sum += step->matched ? step->similarity : 0;
        weight += !step->matched ? 0 : sounding[step->row];
    }
    return CLAMP(sum / weight, 0.01, 1);
}

wt_column_span wt_best_span(const float *values, size_t count) {
    wt_column_span best = {0}, open = {0};
    for (size_t i = 0; i < count; i++) {
        open = open.sum > 0 ? (wt_column_span){open.first, i + 1, open.sum + values[i]}
                            : (wt_column_span){i, i + 1, values[i]};
        best = open.sum > best.sum ? open : best;
    }
    return best;
}
