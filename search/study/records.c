#include "search/study/records.h"

#include <math.h>

enum { MEASURED_DIGITS = 6 };

const char *const WT_DESIGN_LABELS[WT_COMPARED] = {"best", "gold", "default"};

static size_t count_at(const json_t *row, const char *key) {
    return (size_t)CLAMP(json_integer_value(json_object_get(row, key)), 0, G_MAXINT);
}

static void clear_pair_record(gpointer pointer) {
    wt_pair_record *record = pointer;
    g_free(record->name);
    g_free(record->collection);
    g_strfreev(record->conditions);
}

static wt_outcome outcome_from_row(const json_t *row) {
    wt_outcome outcome = {.event_error = wt_json_get_number(row, "event_error"),
                          .path_error = wt_json_get_number(row, "path_error"),
                          .on_time = wt_json_get_number(row, "on_time"),
                          .cost = wt_json_get_number(row, "cost"),
                          .confidence = NAN,
                          .work = NAN};
    for (size_t variant = 0; variant < WT_SCORES; variant++) {
        const json_t *score = json_array_get(json_object_get(row, "scores"), variant);
        outcome.scores[variant] = json_is_number(score) ? json_number_value(score) : (double)NAN;
    }
    return outcome;
}

/* Version 1 has no songs, weights or conditions. */
static GArray *read_pairs(wt_store *store) {
    json_auto_t *rows = wt_store_query(store, "SELECT * FROM pairs ORDER BY id", NULL);
    GArray *records = g_array_new(FALSE, FALSE, sizeof(wt_pair_record));
    g_array_set_clear_func(records, clear_pair_record);
    for (size_t id = 0; id < json_array_size(rows); id++) {
        const json_t *row = json_array_get(rows, id);
        double weight = wt_json_get_number(row, "weight");
        bool grouped = json_is_integer(json_object_get(row, "song"));
        wt_pair_record record = {
            .name = g_strdup(wt_json_get_text(row, "name")),
            .collection = g_strdup(wt_json_get_text(row, "collection")),
            .conditions = g_strsplit(wt_json_get_text(row, "conditions"), " ", -1),
            .song = grouped ? MIN(count_at(row, "song"), json_array_size(rows) - 1) : id,
            .weight = weight > 0 ? weight : 1,
            .seen = count_at(row, "searched") != 0};
        for (int design = 0; design < WT_COMPARED; design++)
            record.outcomes[design] = outcome_from_row(NULL);
        g_array_append_val(records, record);
    }
    return records;
}

GArray *wt_read_pair_records(wt_store *store) {
    GArray *records = read_pairs(store);
    for (int design = 0; design < WT_COMPARED; design++) {
        json_auto_t *rows = wt_store_query(store, "SELECT * FROM evaluations WHERE design = ?",
                                           json_pack("[s]", WT_DESIGN_LABELS[design]));
        for (size_t i = 0; i < json_array_size(rows); i++) {
            size_t id = count_at(json_array_get(rows, i), "pair");
            if (id < records->len)
                g_array_index(records, wt_pair_record, id).outcomes[design] =
                    outcome_from_row(json_array_get(rows, i));
        }
    }
    return records;
}

void wt_write_outcome(wt_store *store, int design, size_t pair, const wt_outcome *outcome) {
    wt_store_run(store, "REPLACE INTO evaluations VALUES (?, ?, ?, ?, ?, ?, ?)",
                 json_pack("[sIfffoo]", WT_DESIGN_LABELS[design], (json_int_t)pair,
                           outcome->event_error, outcome->path_error, outcome->on_time,
                           wt_json_number(outcome->cost),
                           wt_rounded_measurements(wt_json_numbers(outcome->scores, WT_SCORES))));
}

static void read_losses(wt_store *store, const char *run, const GArray *pairs, wt_trial *trial) {
    json_auto_t *rows = wt_store_query(
        store, "SELECT event_error FROM trial_results WHERE run = ? AND number = ? ORDER BY pair",
        json_pack("[sI]", run, (json_int_t)trial->number));
    for (size_t id = 0; id < MIN(json_array_size(rows), pairs->len); id++)
        wt_doubles_add(trial->losses,
                       g_array_index(pairs, wt_pair_record, id).weight *
                           wt_json_get_number(json_array_get(rows, id), "event_error"));
}

bool wt_read_trials(wt_store *store, const char *run, const wt_design_space *space, GArray *trials,
                    wt_error *error) {
    g_autoptr(GArray) pairs = read_pairs(store);
    json_auto_t *rows = wt_store_query(store, "SELECT * FROM trials WHERE run = ? ORDER BY number",
                                       json_pack("[s]", run));
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        wt_trial trial = {.number = i,
                          .value = wt_json_get_number(row, "error"),
                          .work = wt_json_get_number(row, "work"),
                          .stopped = count_at(row, "stopped") != 0,
                          .scored = count_at(row, "scored")};
        if (!wt_option_space_locate_json(&space->options, json_object_get(row, "design"),
                                         &trial.point, error))
            return wt_fail(error, "%s: trial %zu: %s", wt_store_path(store), i + 1, error->message);
        double guide = wt_json_get_number(row, "guide");
        trial.guide = isnan(guide) ? trial.value : guide; /* version 1 has none */
        trial.losses = wt_doubles_new();
        if (!trial.stopped)
            read_losses(store, run, pairs, &trial);
        g_array_append_val(trials, trial);
    }
    const wt_trial *leader = wt_trials_leader(trials);
    return wt_store_check(store, error) &&
           (trials->len == 0 || (leader && leader->losses->len == leader->scored) ||
            wt_fail(error, "%s: the results of its best trial are missing", wt_store_path(store)));
}

void wt_write_trial(wt_store *store, const char *run, const wt_design_space *space,
                    const wt_trial *trial, const wt_outcome *outcomes) {
    json_int_t number = (json_int_t)trial->number;
    wt_store_run(store, "BEGIN", NULL);
    wt_store_run(store, "INSERT INTO trials VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                 json_pack("[sIoofIbfo]", run, number,
                           wt_position_to_json(&space->options.space, &trial->point),
                           wt_design_values_at(space, &trial->point), trial->value,
                           (json_int_t)trial->scored, trial->stopped, trial->guide,
                           wt_json_number(trial->work)));
    for (size_t pair = 0; pair < trial->scored; pair++)
        wt_store_run(store, "INSERT INTO trial_results VALUES (?, ?, ?, ?, ?)",
                     json_pack("[sIIff]", run, number, (json_int_t)pair, outcomes[pair].event_error,
                               outcomes[pair].path_error));
    wt_store_run(store, "COMMIT", NULL);
}

wt_schedule wt_read_schedule(wt_store *store) {
    json_auto_t *schedule = wt_store_get(store, "schedule");
    return (wt_schedule){count_at(schedule, "random_trials"), count_at(schedule, "restart_length")};
}

json_t *wt_schedule_to_json(wt_schedule schedule) {
    return json_pack("{sI sI}", "random_trials", (json_int_t)schedule.random_trials,
                     "restart_length", (json_int_t)schedule.restart_length);
}

json_t *wt_rounded_measurements(json_t *value) {
    json_auto_t *whole = value;
    g_autoptr(GString) text = wt_json_format(whole, JSON_REAL_PRECISION(MEASURED_DIGITS));
    return json_loads(text->str, JSON_DECODE_ANY, NULL);
}

/* Writes a column of JSON again, as this version would have. The names are our own constants. */
static void rewrite_column(wt_store *store, const char *table, const char *column,
                           const char *condition, bool measured) {
    g_autofree char *select =
        g_strdup_printf("SELECT rowid AS id, %s FROM %s WHERE %s", column, table, condition);
    g_autofree char *update =
        g_strdup_printf("UPDATE %s SET %s = ? WHERE rowid = ?", table, column);
    json_auto_t *rows = wt_store_query(store, select, NULL);
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        json_t *value = json_incref(json_object_get(row, column));
        wt_store_run(store, update,
                     json_pack("[o?O]", measured ? wt_rounded_measurements(value) : value,
                               json_object_get(row, "id")));
    }
}

bool wt_compact_study(const char *folder, wt_error *error) {
    WT_AUTO(wt_store) store = wt_store_open(folder, false, error);
    if (!store)
        return false;
    wt_store_run(store, "BEGIN", NULL);
    wt_store_run(store,
                 "DELETE FROM trial_results WHERE (run, number) IN (SELECT run, number FROM trials"
                 " WHERE stopped OR run = 'control' AND error > (SELECT min(error) FROM trials"
                 " WHERE run = 'control' AND NOT stopped))",
                 NULL);
    wt_store_run(store, "UPDATE trial_results SET path_error = NULL", NULL);
    rewrite_column(store, "trials", "point", "true", true);
    rewrite_column(store, "trials", "design", "true", false);
    rewrite_column(store, "evaluations", "scores", "true", true);
    rewrite_column(store, "facts", "value", "key IN ('contests', 'exhibits')", true);
    wt_store_run(store, "COMMIT", NULL);
    wt_store_run(store, "VACUUM", NULL);
    return wt_store_check(store, error);
}
