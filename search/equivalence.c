#include "search/equivalence.h"

#include "eval/metrics/statistics.h"

static const double SIGNIFICANT = 0.05;

static GArray *errors_of(wt_store *store, const json_t *trial) {
    json_auto_t *rows = wt_store_query(
        store,
        "SELECT event_error FROM trial_results WHERE run = 'search' AND number = ? ORDER BY pair",
        json_pack("[O?]", json_object_get(trial, "number")));
    return wt_rows_column(rows, "event_error");
}

json_t *wt_equivalent_trials(wt_store *store) {
    json_auto_t *finished = wt_store_query(store,
                                           "SELECT number, error, design FROM trials WHERE run = "
                                           "'search' AND NOT stopped ORDER BY error, number",
                                           NULL);
    g_autoptr(GArray) lowest = errors_of(store, json_array_get(finished, 0));
    json_t *equivalent = json_array();
    for (size_t i = 0; i < json_array_size(finished); i++) {
        json_t *trial = json_array_get(finished, i);
        g_autoptr(GArray) errors = errors_of(store, trial);
        double p = wt_paired_t_test(wt_values_of(errors), wt_values_of(lowest)).p;
        if (p >= SIGNIFICANT && json_object_set_new(trial, "p", json_real(p)) == 0)
            json_array_append(equivalent, trial);
    }
    return equivalent;
}
