/* A study's settings. What the user gives comes first, then what its folder has stored, and then
 * the protocol's defaults. */
#ifndef WT_SEARCH_STUDY_SETTINGS_H
#define WT_SEARCH_STUDY_SETTINGS_H

#include "align/work/worker_pool.h"
#include "search/study/design_space.h"
#include "search/study/store.h"

#include <warptune/sound.h>

enum { WT_NOT_GIVEN = G_MAXINT };

/* Each member that the user did not give is NULL, false or WT_NOT_GIVEN. */
typedef struct wt_study_request {
    const char *folder;
    const char *const *inputs; /* NULL-terminated */
    bool corrupting;           /* they are songs to corrupt, and not pairs files */
    const char *protocol, *presets /* with commas between */, *method, *space_path;
    const char *like, *room, *background; /* paths */
    const char *const *assignments;       /* to the presets */
    const char *start;                    /* a design, or "none" */
    const uint64_t *seed;
    int trials, planned, songs, takes, search_songs, wrong_pairs;
    bool control, no_control, jumps, balance, front;
    const wt_worker_pool *workers;
    wt_soundfont *recording_soundfont; /* for presets that render; NULL for the usual other one */
} wt_study_request;

typedef struct wt_study_settings {
    const char *protocol;
    uint64_t seed;
    wt_design_space space;
    bool started; /* the first trial is `start` */
    wt_point start;
    char **presets;      /* the search uses the first */
    char **assignments;  /* to those */
    size_t songs;        /* to use at most; 0 for all */
    size_t takes;        /* the fewest pairs to make like some recordings; 0 for the usual number */
    size_t search_songs; /* of each collection; 0 for two thirds, and at most 200 */
    size_t trials, planned /* that a new study's schedule is made for */;
    size_t wrong_pairs; /* for each unseen score */
    bool control;       /* also run a random search of as many trials */
    bool jumps;
    bool balance;  /* each collection counts once, whatever its size */
    bool front;    /* work is minimized too */
    bool resuming; /* the folder has a study that has begun */
    bool released; /* version 1 began it, which split the pairs by their scores alone */
} wt_study_settings;

/* In place of a preset, for pairs that are like some recordings. */
#define WT_LIKE_PRESET "like"

/* Frees its lists. */
void wt_study_settings_clear(wt_study_settings *settings);

/* Fails, with the known ones, unless the name is a protocol's. */
bool wt_check_protocol(const char *name, wt_error *error);

/* `store` is NULL for a new folder. Fails if the request is invalid, or contradicts the store. */
bool wt_study_settings_resolve(const wt_study_request *request, wt_store *store,
                               wt_study_settings *settings, wt_error *error);

/* The facts "settings", which must stay the same, but for what depends on the data; and "plan",
 * which may change. The caller owns both. */
json_t *wt_study_settings_to_json(const wt_study_settings *settings,
                                  const wt_study_request *request);
json_t *wt_study_plan_to_json(const wt_study_settings *settings);

#endif
