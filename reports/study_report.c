#include "reports/study_report.h"

#include "align/base/files.h"
#include "eval/likeness/description.h"
#include "reports/paper_findings.h"
#include "reports/study_front.h"
#include "reports/study_gain.h"
#include "reports/study_json.h"
#include "reports/study_sections.h"

static const char *advice_of(const wt_verdict *verdict) {
    switch (verdict->advice) {
    case WT_USE_WINNER:
        return "Use the winner: it is better than default";
    case WT_TOO_FEW_SONGS:
        return "Keep default: the songs are too few to tell whether the winner is better";
    case WT_NOT_COMPARED:
        return "This study did not compare its winner with default; give its command again to do "
               "so";
    case WT_KEEP_DEFAULT:
        break;
    }
    return verdict->worse ? "Keep default: the winner is worse"
                          : "Keep default: the winner is not shown to be better";
}

static char *describe_pairs(const wt_results *results) {
    g_autoptr(GString) names = g_string_new(NULL);
    size_t synthetic = 0;
    for (guint i = 0; i < results->collections->len; i++) {
        const wt_collection_results *collection =
            &g_array_index(results->collections, wt_collection_results, i);
        g_string_append_printf(names, "%s%s", i ? ", " : "", collection->name);
        synthetic += collection->synthetic;
    }
    const char *kind = synthetic == results->collections->len ? "synthetic "
                       : synthetic                            ? "real and synthetic "
                                                              : "";
    return g_strdup_printf("%zu %spair%s (%s%s)", results->verdict.pairs, kind,
                           results->verdict.pairs == 1 ? "" : "s", names->str,
                           results->balance ? "; each counting once" : "");
}

static bool advises_default(const wt_verdict *verdict) {
    return verdict->advice == WT_KEEP_DEFAULT || verdict->advice == WT_TOO_FEW_SONGS;
}

/* Only the presets that imitate real recordings record conditions. */
static bool lacks_realism(const wt_results *results) {
    for (guint i = 0; i < results->collections->len; i++)
        if (!g_array_index(results->collections, wt_collection_results, i).synthetic)
            return false;
    return results->conditions->len == 0;
}

static void describe_files(GString *answer, const wt_results *results) {
    if (wt_results_favour_default(results))
        g_string_append(answer, ". So best.json holds default, and winner.json the winner.");
    else if (advises_default(&results->verdict))
        g_string_append_printf(answer,
                               ". So align without --design: best.json holds the winner, with a "
                               "caution, since the searched space leaves out default's %s.",
                               results->default_excluded_by);
    else
        g_string_append(answer, ". best.json holds the winner.");
    if (results->verdict.advice == WT_USE_WINNER && results->uncalibrated)
        g_string_append(answer, " Its confidence is not calibrated, for want of wrong pairs; give "
                                "more songs or --rivals.");
    if (results->verdict.advice == WT_USE_WINNER && lacks_realism(results))
        g_string_append(answer, " These pairs lack much of what makes real recordings hard, so it "
                                "may be worse on those; study --protocol real tunes for them.");
}

static char *answer_of(const wt_results *results) {
    const wt_verdict *verdict = &results->verdict;
    bool compared = verdict->advice != WT_NOT_COMPARED;
    g_autofree char *pairs = describe_pairs(results);
    GString *answer = g_string_new(advice_of(verdict));
    if (verdict->pairs == 0) /* all had leaked, in a study of version 1 */
        return g_string_free(g_string_append(answer, ". It has no unseen songs."), FALSE);
    g_string_append_printf(answer, ". On %s %s", pairs, results->by_takes ? "" : "of ");
    if (compared && verdict->songs > 1 && !results->by_takes)
        g_string_append_printf(answer, "%zu ", verdict->songs);
    g_string_append_printf(answer,
                           "%sthat the search never saw, the event error is %.1f ms for the winner",
                           results->by_takes ? "" : "songs ", 1000 * verdict->errors[WT_BEST]);
    if (compared)
        g_string_append_printf(answer, ", %.1f ms for default", 1000 * verdict->errors[WT_DEFAULT]);
    g_string_append_printf(answer, " and %.1f ms for gold", 1000 * verdict->errors[WT_GOLD]);
    if (verdict->advice == WT_TOO_FEW_SONGS)
        g_string_append_printf(answer, "; a test needs %d such %s", WT_FEWEST_GROUPS,
                               results->by_takes ? "pairs, so give more --takes" : "songs");
    else if (compared)
        g_string_append_printf(
            answer, " (winner against default: signed-rank test over %s, p = %.2g)",
            results->by_takes ? "takes of the same few songs" : "songs", verdict->p);
    describe_files(answer, results);
    return g_string_free(answer, FALSE);
}

/* Whoever aligns with best.json expects no worse than without it. So it is default if that lies in
 * the searched space and was not beaten. Otherwise it is the winner, with a caution if need be. */
static json_t *best_design(const wt_results *results) {
    bool usual = wt_results_favour_default(results);
    json_t *design = json_deep_copy(json_object_get(results->designs, usual ? "default" : "best"));
    const wt_verdict *verdict = &results->verdict;
    if (!usual && advises_default(verdict))
        json_object_set_new(
            design, "caution",
            json_sprintf("its study advises keeping default, whose event error on %zu unseen songs "
                         "was %.1f ms against this design's %.1f ms",
                         verdict->songs, 1000 * verdict->errors[WT_DEFAULT],
                         1000 * verdict->errors[WT_BEST]));
    return design;
}

static bool add_json(wt_outputs *outputs, const char *folder, const char *name, const json_t *json,
                     wt_error *error) {
    g_autofree char *path = g_build_filename(folder, name, NULL);
    return wt_outputs_take(outputs, path,
                           wt_json_format(json, JSON_INDENT(2) | JSON_REAL_PRECISION(10)), error);
}

static bool add_front(wt_outputs *outputs, const char *folder, const wt_results *results,
                      wt_error *error) {
    const json_t *designs = json_object_get(results->front, "designs");
    g_autofree char *inner = g_build_filename(folder, WT_FRONT_FOLDER, NULL);
    bool added = !designs || wt_make_folder(inner, error);
    for (size_t i = 0; added && i < json_array_size(designs); i++) {
        g_autofree char *file = wt_front_file(json_array_get(designs, i));
        added = add_json(outputs, folder, file,
                         json_object_get(json_array_get(designs, i), "design"), error);
    }
    return added;
}

char *wt_study_report(const char *folder, wt_error *error) {
    WT_AUTO(wt_results) results = wt_results_read(folder, error);
    if (!results)
        return NULL;
    g_autofree char *answer = answer_of(results);
    g_autofree char *front = wt_describe_front(results);
    WT_AUTO(wt_document) page = wt_document_new("warptune design study", error);
    wt_write_front(page, results);
    wt_document_paragraph(page, "%s", answer);
    wt_write_gain(page, results);
    wt_write_severities(page, results);
    wt_write_recordings(page, results);
    wt_write_accuracy(page, results);
    wt_write_conditions(page, results);
    wt_write_search(page, results);
    wt_write_confidence(page, results);
    wt_write_paper_findings(page, results);
    wt_write_exhibits(page, results);
    wt_write_designs(page, results);
    wt_write_skipped(page, results);
    wt_document_provenance(page, results->provenance, (double)(int64_t)results->seed,
                           wt_json_get_text(results->settings, "data"));
    json_auto_t *best = best_design(results);
    json_auto_t *summary = wt_results_to_json(results);
    WT_AUTO(wt_outputs) outputs = wt_outputs_new();
    bool written = add_json(outputs, folder, "best.json", best, error) &&
                   add_json(outputs, folder, "winner.json",
                            json_object_get(results->designs, "best"), error) &&
                   add_json(outputs, folder, "results.json", summary, error) &&
                   add_front(outputs, folder, results, error) &&
                   wt_document_write(page, folder, outputs, error) &&
                   wt_outputs_commit(outputs, error);
    if (!written)
        return NULL;
    wt_remove_beaten_designs(results, folder);
    g_autofree char *heard = results->places ? wt_describe_places(results->places) : NULL;
    g_autofree char *compared = wt_describe_disagreement(results->recordings);
    g_autofree char *advice =
        g_strconcat(front ? front : "", front ? "\nFor accuracy alone: " : "", answer, NULL);
    return heard ? g_strjoin("\n", heard, advice, compared, NULL) : g_steal_pointer(&advice);
}
