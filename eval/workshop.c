#include "eval/workshop.h"

#include <glib.h>
#include <omp.h>

wt_workshop *wt_workshop_new(int threads, wt_error *error) {
    WT_AUTO(wt_workshop) workshop = g_new0(wt_workshop, 1);
    workshop->threads = threads > 0 ? threads : omp_get_max_threads();
    workshop->aligners = g_new0(wt_aligner *, (size_t)workshop->threads);
    for (int i = 0; i < workshop->threads; i++)
        if (!(workshop->aligners[i] = wt_aligner_new(error)))
            return NULL;
    return g_steal_pointer(&workshop);
}

void wt_workshop_free(wt_workshop *workshop) {
    if (!workshop)
        return;
    for (int i = 0; i < workshop->threads; i++)
        wt_aligner_free(workshop->aligners[i]);
    g_free(workshop->aligners);
    g_free(workshop);
}

void wt_failures_free(wt_failures *failures) {
    for (size_t i = 0; failures && i < failures->jobs; i++)
        g_free(failures->messages[i]);
    g_free(failures);
}

void wt_workshop_report(const wt_workshop *workshop, const char *stage, size_t done, size_t total) {
    if (stage && workshop->progress && total > 0)
        workshop->progress(stage, done, total);
}

wt_failures *wt_workshop_run(const wt_workshop *workshop, const char *stage, size_t jobs,
                             wt_job *job, void *context, const wt_error *warnings) {
    wt_failures *failures = g_malloc0(sizeof *failures + jobs * sizeof(char *));
    failures->jobs = jobs;
    size_t done = 0;
    wt_workshop_report(workshop, stage, 0, jobs);
#pragma omp parallel for schedule(dynamic) num_threads(workshop->threads) if (jobs > 1)
    for (size_t index = 0; index < jobs; index++) {
        wt_error error = wt_error_fork(warnings);
        bool succeeded = job(context, index, workshop->aligners[omp_get_thread_num()], &error);
        failures->messages[index] = succeeded ? NULL : g_strdup(error.message);
#pragma omp critical(progress)
        {
            failures->count += !succeeded;
            wt_workshop_report(workshop, stage, ++done, jobs);
        }
    }
    return failures;
}
