#include "search/study/settings.h"

#include "align/base/files.h"
#include "corrupt/corruption.h"
#include "search/engine/circumstances.h"
#include "search/engine/engine.h"

#include <math.h>

typedef struct protocol {
    const char *name;
    const wt_method *method;
    const char *start, *presets;
    int trials, wrong_pairs;
    bool control;
} protocol;

/* The numbers of `real` let a study of 84 songs end in about three minutes on two cores. */
static const protocol PROTOCOLS[] = {
    {"paper", &wt_paper_method, NULL, "easy,hard", 150, 9, true},
    {"real", &wt_multiscale_method, "default", "real", 80, 3, false}};

/* What is asked for, and the facts of the study that the folder holds. */
typedef struct origins {
    const wt_study_request *request;
    const protocol *protocol;
    const json_t *stored, *plan; /* NULL for a new study */
    const char *path;
} origins;

static const protocol *find_protocol(const char *name) {
    for (size_t i = 0; i < G_N_ELEMENTS(PROTOCOLS); i++)
        if (g_strcmp0(PROTOCOLS[i].name, name) == 0)
            return &PROTOCOLS[i];
    return NULL;
}

bool wt_check_protocol(const char *name, wt_error *error) {
    return find_protocol(name) ||
           wt_fail(error, "the protocol is \"%.60s\", but must be paper or real", name);
}

static size_t choose_count(int given, const json_t *plan, const char *key, int otherwise) {
    const json_t *stored = json_object_get(plan, key);
    json_int_t count = given != WT_NOT_GIVEN     ? given
                       : json_is_integer(stored) ? json_integer_value(stored)
                                                 : otherwise;
    return (size_t)CLAMP(count, 0, G_MAXINT);
}

static char **choose_assignments(const origins *from) {
    if (from->request->assignments)
        return g_strdupv((char **)from->request->assignments);
    const json_t *stored = json_object_get(from->stored, "changes");
    char **assignments = g_new0(char *, json_array_size(stored) + 1);
    for (size_t i = 0; i < json_array_size(stored); i++)
        assignments[i] = g_strdup(json_string_value(json_array_get(stored, i)));
    return assignments;
}

static bool choose_presets(const origins *from, wt_study_settings *settings, wt_error *error) {
    const wt_study_request *request = from->request;
    const char *given = request->like ? WT_LIKE_PRESET : request->presets,
               *stored = wt_json_get_text(from->plan, "presets");
    const char *list = given && *given                        ? given
                       : *stored                              ? stored
                       : request->room || request->background ? "dry"
                                                              : from->protocol->presets;
    settings->presets = g_strsplit(request->corrupting ? list : "", ",", -1);
    const char *lacking = !request->room && *wt_json_get_text(from->stored, "room") ? "room"
                          : !request->background && *wt_json_get_text(from->stored, "background")
                              ? "background"
                              : NULL;
    if (lacking)
        return wt_fail(error, "%s: holds a study with a %s; give its --%s again", from->path,
                       lacking, lacking);
    settings->assignments = choose_assignments(from);
    if (request->corrupting && g_str_equal(list, WT_LIKE_PRESET))
        return request->like ||
               wt_fail(error, "%s: holds a study like some recordings; give its --like again",
                       from->path);
    for (char **preset = settings->presets; *preset; preset++) {
        wt_corruption corruption;
        if (!wt_corruption_preset(*preset, &corruption, error))
            return false;
        settings->jumps |= g_str_equal(*preset, "repeats");
    }
    return true;
}

void wt_study_settings_clear(wt_study_settings *settings) {
    g_clear_pointer(&settings->presets, g_strfreev);
    g_clear_pointer(&settings->assignments, g_strfreev);
}

static bool names_design(const char *start) {
    return start && !g_str_equal(start, "none");
}

/* `usual` has the method that applies unless another is named, and for a front likewise the start.
 */
static bool read_space(const origins *from, wt_design usual, bool front, json_t **narrowing,
                       wt_design_space *space, wt_error *error) {
    const wt_study_request *request = from->request;
    bool starts = front && names_design(request->start);
    WT_AUTO(wt_design) start = starts ? wt_design_load(request->start, error) : NULL;
    if (starts && !start)
        return false;
    *narrowing = request->space_path ? wt_json_read(request->space_path, error) : json_object();
    const char *method = request->method || json_object_get(*narrowing, "method")
                             ? request->method
                             : usual.method->name;
    return *narrowing &&
           ((front ? wt_design_space_for_front(method, *narrowing, start ? start : &usual, space,
                                               error)
                   : wt_design_space_from_json(method, *narrowing, space, error)) ||
            wt_fail(error, "%s: %s", request->space_path ? request->space_path : "--method",
                    error->message));
}

/* A study resumes in the space that it stored, even if the method has gained parameters or wider
 * ranges since. What the request says of the space must agree with it. */
static bool resume_space(const origins *from, wt_study_settings *settings, wt_error *error) {
    if (!wt_design_space_restore(json_object_get(from->stored, "space"), &settings->space, error))
        return wt_fail(error, "%s: %s", from->path, error->message);
    json_auto_t *narrowing = NULL;
    wt_design_space asked;
    if (!read_space(from, settings->space.base, settings->front, &narrowing, &asked, error))
        return false;
    json_auto_t *wanted = wt_design_space_to_json(&asked);
    json_auto_t *stored = wt_design_space_to_json(&settings->space);
    /* In an older space, what a file leaves out had other ranges. */
    bool whole =
        from->request->space_path &&
        wt_json_get_number(json_object_get(from->stored, "space"), "version") == WT_SPACE_VERSION;
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach (wanted, key, value) {
        bool known = json_object_get(json_object_get(from->stored, "space"), key);
        bool from_start =
            settings->front && from->request->start && !json_is_array(json_object_get(stored, key));
        if ((((whole || from_start) && known) || g_str_equal(key, "method") ||
             json_object_get(narrowing, key)) &&
            !json_equal(value, json_object_get(stored, key)))
            return wt_refuse_other_problem("space", from->path, "study", error);
    }
    return true;
}

static bool choose_space(const origins *from, wt_study_settings *settings, wt_error *error) {
    bool must_jump = from->request->jumps || g_strcmp0(settings->presets[0], "repeats") == 0 ||
                     g_strcmp0(settings->presets[0], "playing") == 0;
    json_auto_t *narrowing = NULL;
    const wt_method *usual =
        must_jump || settings->front ? &wt_multiscale_method : from->protocol->method;
    if (!(from->stored ? resume_space(from, settings, error)
                       : read_space(from, wt_method_design(usual), settings->front, &narrowing,
                                    &settings->space, error)))
        return false;
    wt_design design = settings->space.base;
    return wt_design_allow_jumps(&design, from->request->jumps, error) ||
           wt_fail(error, "--jumps: %s", error->message);
}

static bool locate_start(const char *name, wt_study_settings *settings, wt_error *error) {
    settings->started = false;
    if (!names_design(name))
        return true;
    WT_AUTO(wt_design) design = wt_design_load(name, error);
    if (design && settings->released && g_str_equal(name, design->method->named_design))
        *design = wt_method_released_design(design->method);
    settings->started =
        design && (wt_design_locate(&settings->space, design, &settings->start, error) ||
                   wt_fail(error, "%s: %s", name, error->message));
    return settings->started;
}

static bool resume_start(const origins *from, wt_study_settings *settings, wt_error *error) {
    const double ROUNDING = settings->released ? 1e-3 : 0; /* version 1 stored four digits */
    const json_t *values = json_object_get(from->stored, "start");
    bool started = json_is_object(values);
    wt_point start = {0};
    if (started && !wt_option_space_locate_json(&settings->space.options, values, &start, error))
        return wt_fail(error, "%s: the start: %s", from->path, error->message);
    if (!locate_start(from->request->start, settings, error))
        return false;
    bool same = settings->started == started;
    for (size_t k = 0; same && started && k < settings->space.options.space.count; k++)
        same = fabs(settings->start.at[k] - start.at[k]) <= ROUNDING * fabs(start.at[k]);
    settings->started = started;
    settings->start = start;
    return same || !from->request->start ||
           wt_refuse_other_problem("start", from->path, "study", error);
}

static bool choose_start(const origins *from, wt_study_settings *settings, wt_error *error) {
    if (from->stored)
        return resume_start(from, settings, error);
    if (from->request->start)
        return locate_start(from->request->start, settings, error);
    wt_error outside = {0};
    if (!locate_start(from->protocol->start, settings, &outside))
        wt_warn(error, "the search has no start: %s", outside.message);
    return true;
}

/* Version 1 stored no plan, but what it left shows most of one. */
static json_t *infer_plan(wt_store *store) {
    json_auto_t *evaluated = wt_store_get(store, "evaluated");
    json_auto_t *collections = wt_store_get(store, "collections");
    json_auto_t *control =
        wt_store_query(store, "SELECT 1 FROM trials WHERE run = 'control' LIMIT 1", NULL);
    g_autoptr(GString) presets = g_string_new(NULL);
    for (size_t i = 0; i < json_array_size(collections); i++)
        g_string_append_printf(presets, "%s%s", i ? "," : "",
                               wt_json_get_text(json_array_get(collections, i), "name"));
    return json_pack("{sO* sO* sb ss}", "trials", json_object_get(evaluated, "trials"), "rivals",
                     json_object_get(evaluated, "rivals"), "control",
                     !evaluated || json_array_size(control) > 0, "presets", presets->str);
}

static bool choose_protocol(origins *from, bool released, wt_error *error) {
    const wt_study_request *request = from->request;
    bool real = request->front || request->like || request->room || request->background;
    const char *given = request->protocol       ? request->protocol
                        : real && !from->stored ? "real"
                                                : NULL;
    if (given && !wt_check_protocol(given, error))
        return false;
    const protocol *stored = find_protocol(wt_json_get_text(from->stored, "protocol"));
    if (released && given && find_protocol(given) != PROTOCOLS)
        wt_warn(error,
                "%s: resumes with its stored settings; for the protocol %s, give a new folder",
                from->path, given);
    from->protocol = released ? PROTOCOLS
                     : given  ? find_protocol(given)
                     : stored ? stored
                              : PROTOCOLS;
    return !stored || stored == from->protocol ||
           wt_refuse_other_problem("protocol", from->path, "study", error);
}

static bool resolve(origins from, wt_study_settings *settings, wt_error *error) {
    const wt_study_request *request = from.request;
    const json_t *stored = from.stored, *plan = from.plan;
    bool released = stored && !json_object_get(stored, "protocol");
    if (!choose_protocol(&from, released, error))
        return false;
    bool usual_control =
        plan ? json_is_true(json_object_get(plan, "control")) : from.protocol->control;
    *settings = (wt_study_settings){
        .protocol = from.protocol->name,
        .seed = request->seed ? *request->seed
                : stored      ? (uint64_t)json_integer_value(json_object_get(stored, "seed"))
                              : 1,
        .songs = choose_count(request->songs, plan, "songs", 0),
        .takes = choose_count(request->takes, plan, "takes", 0),
        .search_songs = choose_count(request->search_songs, plan, "search_songs", 0),
        .trials = MAX(choose_count(request->trials, plan, "trials", from.protocol->trials), 1),
        .planned = choose_count(request->planned, plan, "planned", 0),
        .wrong_pairs =
            choose_count(request->wrong_pairs, plan, "rivals", from.protocol->wrong_pairs),
        .control = request->control || (usual_control && !request->no_control),
        .jumps = request->jumps || json_is_true(json_object_get(stored, "jumps")),
        .balance = request->balance || json_is_true(json_object_get(stored, "balance")),
        .front = request->front || json_is_true(json_object_get(stored, "front")),
        .resuming = stored,
        .released = released};
    if ((released && (request->jumps || request->balance)) ||
        (stored && settings->front && !json_is_true(json_object_get(stored, "front"))))
        return wt_refuse_other_problem("objective", from.path, "study", error);
    return choose_presets(&from, settings, error) && choose_space(&from, settings, error) &&
           choose_start(&from, settings, error);
}

/* A study that was interrupted while it made its pairs has measured nothing. So its settings fill
 * in the request, but a request that contradicts them starts afresh. */
static bool resolve_pending(const wt_study_request *request, wt_store *store,
                            wt_study_settings *settings) {
    json_auto_t *pending = wt_store_get(store, "pending");
    origins from = {request, PROTOCOLS, json_object_get(pending, "settings"),
                    json_object_get(pending, "plan"), wt_store_path(store)};
    if (!pending || !request->corrupting ||
        (request->like && !g_str_equal(WT_LIKE_PRESET, wt_json_get_text(from.plan, "presets"))) ||
        (request->presets &&
         !g_str_equal(request->presets, wt_json_get_text(from.plan, "presets"))))
        return false;
    bool agrees = resolve(from, settings, &(wt_error){0});
    if (!agrees)
        wt_study_settings_clear(settings);
    settings->resuming = false;
    return agrees;
}

bool wt_study_settings_resolve(const wt_study_request *request, wt_store *store,
                               wt_study_settings *settings, wt_error *error) {
    if (!store)
        return resolve((origins){.request = request, .protocol = PROTOCOLS}, settings, error);
    json_auto_t *stored = wt_store_get(store, "settings");
    json_auto_t *plan = stored ? wt_store_get(store, "plan") : NULL;
    if (stored && !plan)
        plan = infer_plan(store);
    return wt_store_check(store, error) &&
           ((!stored && resolve_pending(request, store, settings)) ||
            resolve((origins){request, PROTOCOLS, stored, plan, wt_store_path(store)}, settings,
                    error));
}

static json_t *texts_to_json(char **texts) {
    json_t *list = json_array();
    for (; *texts; texts++)
        json_array_append_new(list, wt_json_text(*texts));
    return list;
}

/* Null for no file. */
static json_t *checksum_of(const char *path) {
    g_autofree char *checksum = path ? wt_file_checksum(path, &(wt_error){0}) : NULL;
    return checksum ? json_string(checksum) : json_null();
}

json_t *wt_study_settings_to_json(const wt_study_settings *settings,
                                  const wt_study_request *request) {
    json_t *json = json_pack(
        "{sI ss so so so so sb sb sb so}", "seed", (json_int_t)settings->seed, "protocol",
        settings->protocol, "presets", texts_to_json(settings->presets), "changes",
        texts_to_json(settings->assignments), "room", checksum_of(request->room), "background",
        checksum_of(request->background), "jumps", settings->jumps, "balance", settings->balance,
        "front", settings->front, "soundfonts", wt_describe_soundfonts(request->workers));
    if (!settings->resuming) { /* otherwise they are the stored ones, in their stored version */
        json_object_set_new(json, "space", wt_design_space_to_json(&settings->space));
        json_object_set_new(json, "start",
                            settings->started
                                ? wt_design_values_at(&settings->space, &settings->start)
                                : json_null());
    }
    return json;
}

json_t *wt_study_plan_to_json(const wt_study_settings *settings) {
    g_autofree char *presets = g_strjoinv(",", settings->presets);
    return json_pack("{sI sI sb ss sI sI sI}", "trials", (json_int_t)settings->trials, "rivals",
                     (json_int_t)settings->wrong_pairs, "control", settings->control, "presets",
                     presets, "songs", (json_int_t)settings->songs, "search_songs",
                     (json_int_t)settings->search_songs, "takes", (json_int_t)settings->takes);
}
