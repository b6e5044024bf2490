#include "align/base/sealed.h"
#include "align/retrieval/hash/model.h"
#include "align/retrieval/retriever.h"

#include <string.h>

#define FORMAT "warptune-retrieval-design"
#define RETIRED_OPTION "background_per_length"
enum { VERSION = 3, FIRST_WITH_DECOYS = 3 };

const wt_retriever *const WT_RETRIEVERS[] = {&wt_match_retriever, &wt_melody_retriever,
                                             &wt_cover_retriever, NULL};

const wt_retriever *wt_retriever_find(const char *kind, wt_error *error) {
    for (const wt_retriever *const *retriever = WT_RETRIEVERS; *retriever; retriever++)
        if (strcmp((*retriever)->kind, kind) == 0)
            return *retriever;
    wt_fail(error, "kind is \"%.60s\", but must be match, melody or cover", kind);
    return NULL;
}

/* Before decoys, the background was another statistic, so its constants no longer hold. A midpoint
 * that was raised or lowered keeps its effect. */
static void adopt_decoys(wt_retrieval_design *design) {
    wt_retrieval_design current = {.retriever = design->retriever};
    design->retriever->set_named_values(&current, "default");
    design->background = current.background;
    design->calibration.confidence_width = current.calibration.confidence_width;
}

bool wt_retrieval_design_from_json(json_t *json, wt_retrieval_design *design, wt_error *error) {
    const wt_retriever *retriever = design->retriever;
    double version = wt_json_get_number(json, "version");
    bool outdated =
        version < FIRST_WITH_DECOYS && wt_json_get_number(json, "background_weight") > 0;
    if (version == 1)
        retriever->set_named_values(design, WT_VERSION_1_DESIGN);
    if (!wt_json_take_version(json, FORMAT, VERSION, error))
        return false;
    if (json_object_get(json, "kind") &&
        strcmp(wt_json_get_text(json, "kind"), retriever->kind) != 0)
        return wt_fail(error, "its kind is %.60s, not %s", wt_json_get_text(json, "kind"),
                       retriever->kind);
    json_object_del(json, "kind");
    json_object_del(json, RETIRED_OPTION);
    if (!wt_options_from_json(retriever->options, design, json, error))
        return false;
    if (outdated)
        adopt_decoys(design);
    return true;
}

json_t *wt_retrieval_design_to_json(const wt_retrieval_design *design) {
    json_t *json = json_pack("{ss si ss}", "format", FORMAT, "version", VERSION, "kind",
                             design->retriever->kind);
    json_object_update_new(json, wt_options_to_json(design->retriever->options, design));
    return json;
}

static wt_retrieval_design *new_named(const char *kind, const char *name, wt_error *error) {
    const wt_retriever *retriever = wt_retriever_find(kind, error);
    if (!retriever)
        return NULL;
    wt_retrieval_design *design = g_new0(wt_retrieval_design, 1);
    design->retriever = retriever;
    retriever->set_named_values(design, name);
    return design;
}

static bool read_file(wt_retrieval_design *design, const char *path, wt_error *error) {
    if (!g_file_test(path, G_FILE_TEST_EXISTS)) {
        g_autofree char *names = g_strjoinv(", ", (char **)design->retriever->named_designs);
        return wt_fail(error, "%s: no such file; a %s design is %s or a JSON file", path,
                       design->retriever->kind, names);
    }
    json_auto_t *json = wt_json_read(path, error);
    return json && (wt_retrieval_design_from_json(json, design, error) ||
                    wt_fail(error, "%s: %s", path, error->message));
}

wt_retrieval_design *wt_retrieval_design_load(const char *kind, const char *name, wt_error *error) {
    WT_AUTO(wt_retrieval_design) design = new_named(kind, "default", error);
    if (!design)
        return NULL;
    if (g_strv_contains(design->retriever->named_designs, name))
        design->retriever->set_named_values(design, name);
    else if (!read_file(design, name, error))
        return NULL;
    if (design->retriever == &wt_match_retriever && !(design->model = wt_hash_model_shipped(error)))
        return NULL;
    return g_steal_pointer(&design);
}

wt_retrieval_design *wt_retrieval_design_copy(const wt_retrieval_design *design) {
    wt_retrieval_design *copy = g_memdup2(design, sizeof *design);
    if (copy->model)
        wt_hash_model_share(copy->model);
    return copy;
}

void wt_retrieval_design_free(wt_retrieval_design *design) {
    if (design)
        wt_hash_model_free(design->model);
    g_free(design);
}

bool wt_retrieval_design_set(wt_retrieval_design *design, const char *assignment, wt_error *error) {
    if (g_str_has_prefix(assignment, RETIRED_OPTION "=")) {
        wt_warn(error, RETIRED_OPTION " has no effect, as decoys are as long as the query");
        return true;
    }
    return wt_options_assign(design->retriever->options, design, assignment, error);
}

bool wt_retrieval_design_use_model(wt_retrieval_design *design, const char *path, wt_error *error) {
    if (!design->model)
        return wt_fail(error, "%s: only the kind match uses a model", path);
    wt_hash_model *model = wt_hash_model_read(path, error);
    if (model) {
        wt_hash_model_free(design->model);
        design->model = model;
    }
    return model;
}

void wt_retrieval_design_adopt_model(wt_retrieval_design *design,
                                     const wt_retrieval_design *other) {
    if (!design->model || !other->model)
        return;
    wt_hash_model_share(other->model);
    wt_hash_model_free(design->model);
    design->model = other->model;
}

GBytes *wt_retrieval_design_seal(const wt_retrieval_design *design) {
    json_auto_t *json = wt_retrieval_design_to_json(design);
    g_autoptr(GBytes) model =
        design->model ? wt_hash_model_seal(design->model) : g_bytes_new(NULL, 0);
    return wt_seal(json, g_bytes_get_data(model, NULL), g_bytes_get_size(model));
}

wt_retrieval_design *wt_retrieval_design_unseal(GBytes *sealed, wt_error *error) {
    g_autoptr(GBytes) model = NULL;
    json_auto_t *json = wt_unseal(sealed, FORMAT, VERSION, &model, error);
    WT_AUTO(wt_retrieval_design) design =
        json ? new_named(wt_json_get_text(json, "kind"), WT_VERSION_1_DESIGN, error) : NULL;
    if (!design || !wt_retrieval_design_from_json(json, design, error) ||
        (design->retriever == &wt_match_retriever &&
         !(design->model = wt_hash_model_unseal(model, error))))
        return NULL;
    return g_steal_pointer(&design);
}

bool wt_retrieval_design_agrees(const wt_retrieval_design *stored,
                                const wt_retrieval_design *wanted, wt_error *error) {
    const wt_retriever *retriever = stored->retriever;
    if (wanted->retriever != retriever)
        return wt_fail(error, "it is an index of the kind %s, not %s", retriever->kind,
                       wanted->retriever->kind);
    if (stored->model && !wt_hash_models_equal(stored->model, wanted->model))
        return wt_fail(error, "it was made with another model");
    for (const char *const *name = retriever->built_in; *name; name++) {
        const wt_option *option = wt_option_find(retriever->options, *name, error);
        g_autofree char *value = wt_option_format(option, wt_option_get(option, stored));
        if (wt_option_get(option, stored) != wt_option_get(option, wanted))
            return wt_fail(error, "it was made with %s=%s; another value needs a new index", *name,
                           value);
    }
    return true;
}

bool wt_retrieval_design_fits(const wt_retrieval_design *stored, const wt_retrieval_design *wanted,
                              wt_error *error) {
    const char *(*lacks)(const wt_retrieval_design *, const wt_retrieval_design *) =
        stored->retriever->lacks;
    return wt_retrieval_design_agrees(stored, wanted, error) &&
           (!lacks || !lacks(stored, wanted) ||
            wt_fail(error, "it was made without %s, which this design needs; make a new index",
                    lacks(stored, wanted)));
}
