#include "eval/likeness/likeness.h"

#include "align/base/files.h"
#include "align/dtw/method.h"
#include "align/features/cache.h"
#include "align/media/sound_source.h"

#include <string.h>

enum { MOST_HEARD = 100 }; /* recordings; each takes about a second */
static const double TAKE_SECONDS = 24;

/* Of each recording. Many pool their evidence, so less of each will do. */
static double heard_seconds(const wt_likeness *likeness) {
    return likeness->pairs->len > 24 ? 16 : 24;
}

typedef struct listening {
    const wt_likeness *likeness;
    const wt_worker_pool *workers;
    wt_soundfont *font;
    wt_hearing *heard;
} listening;

/* NULL if there is no cache, or a file cannot be read. */
static char *cache_key(const listening *work, const wt_pair *pair) {
    wt_error later = {0};
    const wt_input_settings *settings = &work->workers->recording;
    g_autofree char *score = settings->cache ? wt_file_digest(pair->midi, &later) : NULL;
    g_autofree char *recording = score ? wt_file_digest(pair->audio, &later) : NULL;
    WT_AUTO(wt_design) listener = wt_design_load(WT_LISTENING_DESIGN, &later);
    json_auto_t *values = wt_design_to_json(listener);
    g_autoptr(GString) design = wt_json_format(values, 0);
    /* A recording that is a MIDI file depends on its own SoundFont too. */
    return recording && !wt_input_midi(pair->recording)
               ? g_strdup_printf("hearing 6 %s %d %s %s %s %s", WT_VERSION,
                                 (int)heard_seconds(work->likeness), design->str, score, recording,
                                 wt_soundfont_digest(work->font, &later))
               : NULL;
}

static bool hear_one(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    const listening *work = context;
    wt_pair *pair = work->likeness->pairs->pdata[index];
    wt_hearing *heard = &work->heard[index];
    if (!wt_pair_open(pair, work->workers, error))
        return false;
    const char *cache = work->workers->recording.cache;
    g_autofree char *key = cache_key(work, pair);
    g_autoptr(GBytes) known = key ? wt_cache_recall(cache, key) : NULL;
    bool recalled = known && g_bytes_get_size(known) == sizeof *heard;
    bool done =
        recalled || wt_hear(pair, heard_seconds(work->likeness), aligner, work->font, heard, error);
    if (recalled)
        memcpy(heard, g_bytes_get_data(known, NULL), sizeof *heard);
    else if (done && key) /* the features' own store warns of a cache that cannot be written */
        wt_cache_remember(cache, key, heard, sizeof *heard, &(wt_error){0});
    wt_pair_close(pair);
    return done;
}

/* Evenly through the list. */
static void keep_some(GPtrArray *pairs, const char *path, const wt_error *warnings) {
    guint listed = pairs->len;
    if (listed > MOST_HEARD)
        wt_warn(warnings, "%s: only %d of its %u recordings are used", path, MOST_HEARD, listed);
    for (guint i = listed; i-- > 0 && listed > MOST_HEARD;)
        if ((guint64)i * MOST_HEARD % listed >= MOST_HEARD)
            g_ptr_array_remove_index(pairs, i);
}

/* If most are doubted, the place may be to blame, so they stay, and the description names them. */
static void skip_wrong_recordings(wt_likeness *likeness, const wt_hearing *heard) {
    wt_failures *skipped = likeness->skipped;
    size_t usable = skipped->jobs - skipped->count, doubted = 0;
    for (size_t i = 0; i < skipped->jobs; i++)
        doubted += !skipped->messages[i] && heard[i].confidence < WT_WRONG_RECORDING;
    for (size_t i = 0; 2 * doubted <= usable && i < skipped->jobs; i++) {
        const wt_pair *pair = likeness->pairs->pdata[i];
        if (skipped->messages[i] || heard[i].confidence >= WT_WRONG_RECORDING)
            continue;
        skipped->messages[i] =
            g_strdup_printf("%s: does not seem to be a recording of %s", pair->audio, pair->midi);
        skipped->count++;
    }
}

/* Gives each recording one of as few rooms as explain them all. A further room is added where it
 * lowers the misfits most, for as long as it does so by more than chance. */
static void share_rooms(const wt_hearing *heard, size_t count, int *rooms) {
    /* In the logarithm of a misfit. Pedalling and timbre alone move one recording's by the first.
     */
    const double CHANCE = 0.55, NEW_ROOM = 0.6;
    for (size_t round = 0; round < count; round++) {
        double gains[WT_ROOMS] = {0}; /* negative */
        for (size_t i = 0; i < count; i++) {
            const double *misfits = heard[i].place.misfits.changes;
            for (int room = 0; room < WT_ROOMS; room++)
                gains[room] +=
                    round ? fmin(misfits[room] + CHANCE - misfits[rooms[i]], 0) : misfits[room];
        }
        for (size_t i = 0; round && i < count; i++)
            for (int room = 0; room < WT_ROOMS; room++)
                gains[room] *= !wt_rooms_alike(room, rooms[i]);
        int added = wt_best_room(gains);
        if (round && -gains[added] < NEW_ROOM * sqrt((double)count))
            return;
        for (size_t i = 0; i < count; i++)
            if (!round ||
                heard[i].place.misfits.changes[added] < heard[i].place.misfits.changes[rooms[i]])
                rooms[i] = added;
    }
}

double wt_example_noise(const wt_example *example) {
    return 20 * log10(wt_place_noise(&example->place));
}

/* Two recordings are from alike places if they share a room, and a chain of others joins their
 * levels of noise in small steps. */
static void form_groups(wt_likeness *likeness, const int *rooms) {
    const double STEP = 9, HARMLESS = -20; /* decibels */
    size_t count = likeness->examples->len;
    g_autofree size_t *queue = g_new(size_t, count);
    for (size_t first = 0; first < count; first++) {
        if (wt_example_at(likeness, first)->group != SIZE_MAX)
            continue;
        wt_example_at(likeness, queue[0] = first)->group = likeness->groups;
        for (size_t next = 0, end = 1; next < end; next++) {
            double noise = fmax(wt_example_noise(wt_example_at(likeness, queue[next])), HARMLESS);
            for (size_t i = first; i < count; i++) {
                wt_example *other = wt_example_at(likeness, i);
                if (other->group == SIZE_MAX && rooms[i] == rooms[first] &&
                    fabs(fmax(wt_example_noise(other), HARMLESS) - noise) < STEP) {
                    other->group = likeness->groups;
                    queue[end++] = i;
                }
            }
        }
        likeness->groups++;
    }
}

/* Recordings with the same label pool their evidence for a room. */
static void fit_places(wt_likeness *likeness, const wt_hearing *heard, const int *labels) {
    size_t count = likeness->examples->len;
    for (size_t i = 0; i < count; i++) {
        wt_room_misfits pooled = {0};
        double members = 0;
        for (size_t other = 0; other < count; other++) {
            const wt_room_misfits *own = &heard[other].place.misfits;
            members += labels[other] == labels[i];
            for (int room = 0; labels[other] == labels[i] && room < WT_ROOMS; room++) {
                pooled.changes[room] += (own->changes[room] - pooled.changes[room]) / members;
                pooled.decays[room] += (own->decays[room] - pooled.decays[room]) / members;
            }
        }
        wt_example_at(likeness, i)->place = wt_fitted_place(&heard[i].place, &pooled);
    }
}

static void add_examples(wt_likeness *likeness, const wt_hearing *all) {
    g_autofree wt_hearing *heard = g_new0(wt_hearing, likeness->pairs->len);
    for (guint i = 0; i < likeness->pairs->len; i++) {
        wt_pair *pair = likeness->pairs->pdata[i];
        if (likeness->skipped->messages[i])
            continue;
        heard[likeness->examples->len] = all[i];
        wt_example example = {
            .pair = pair,
            .score = {.path = pair->midi, .name = g_path_get_basename(pair->midi)},
            .style = all[i].style,
            .doubted = all[i].confidence < WT_WRONG_RECORDING,
            .group = SIZE_MAX};
        g_array_append_val(likeness->examples, example);
    }
    size_t count = likeness->examples->len;
    g_autofree int *rooms = g_new0(int, count);
    share_rooms(heard, count, rooms);
    fit_places(likeness, heard, rooms);
    form_groups(likeness, rooms);
    /* Recordings that their noise sets apart say nothing of each other's room. */
    for (size_t i = 0; i < count; i++)
        rooms[i] = (int)wt_example_at(likeness, i)->group;
    fit_places(likeness, heard, rooms);
}

static void clear_example(void *example) {
    g_free(((wt_example *)example)->score.name);
}

wt_likeness *wt_likeness_new(const char *path, const wt_worker_pool *workers, wt_soundfont *font,
                             wt_error *error) {
    WT_AUTO(wt_likeness) likeness = g_new0(wt_likeness, 1);
    likeness->examples = g_array_new(FALSE, FALSE, sizeof(wt_example));
    g_array_set_clear_func(likeness->examples, clear_example);
    likeness->pairs = wt_pairs_read(path, WT_TRUTH_IGNORED, error);
    if (!likeness->pairs || !wt_soundfont_checksum(font, error))
        return NULL;
    keep_some(likeness->pairs, path, error);
    g_autofree wt_hearing *heard = g_new0(wt_hearing, likeness->pairs->len);
    likeness->skipped = wt_worker_pool_share(workers, "listening", likeness->pairs->len, hear_one,
                                             &(listening){likeness, workers, font, heard}, heard,
                                             sizeof *heard, error);
    if (likeness->skipped->count == likeness->pairs->len) {
        wt_warn_of_failures(g_steal_pointer(&likeness->skipped), error);
        wt_fail(error, "%s: none of its recordings can be used", path);
        return NULL;
    }
    skip_wrong_recordings(likeness, heard);
    add_examples(likeness, heard);
    return g_steal_pointer(&likeness);
}

void wt_likeness_free(wt_likeness *likeness) {
    if (!likeness)
        return;
    g_array_unref(likeness->examples);
    g_clear_pointer(&likeness->pairs, g_ptr_array_unref);
    wt_failures_free(likeness->skipped);
    g_free(likeness);
}

/* Much of the scatter of the noise within a group is the fit's error, and takes at its loud end are
 * lost by every design, at random. So each recording's noise moves halfway to its group's mean. */
static wt_place place_of_takes(const wt_likeness *likeness, const wt_example *example) {
    const double SPREAD = 0.25; /* about the error of the fit */
    double excess = 0, members = 0;
    for (size_t i = 0; i < likeness->examples->len; i++) {
        const wt_example *other = wt_example_at(likeness, i);
        if (other->group == example->group) {
            excess += wt_example_noise(example) - wt_example_noise(other);
            members++;
        }
    }
    wt_place place = example->place;
    for (int kind = 0; kind < WT_BACKGROUNDS; kind++)
        place.levels[kind] *= pow(10, -excess / members / 2 / 20);
    place.spread = SPREAD;
    return place;
}

GArray *wt_likeness_takes(const wt_likeness *likeness, bool with_scores, const GPtrArray *others,
                          size_t fewest, wt_corrupter corrupter, const wt_changes *changes,
                          wt_error *error) {
    size_t examples = likeness->examples->len, own = with_scores ? examples : 0,
           songs = own + others->len;
    g_autoptr(GArray) takes = g_array_new(FALSE, FALSE, sizeof(wt_take));
    for (size_t i = 0; examples && songs && (i < MAX(fewest, 1) || i % songs != 0); i++) {
        size_t song = i % songs;
        const wt_example *example = wt_example_at(likeness, (song < own ? song : i) % examples);
        wt_playing_style style = example->style;
        style.tempo = song < own ? style.tempo : 1;
        corrupter.take = (int)i; /* two recordings may have one score */
        corrupter.corruption = wt_corruption_in_style(style, TAKE_SECONDS);
        corrupter.corruption.place = place_of_takes(likeness, example);
        if (!wt_corruption_change(&corrupter.corruption, changes, error))
            return NULL;
        wt_take take = {song < own ? &example->score : others->pdata[song - own], corrupter};
        g_array_append_val(takes, take);
    }
    return g_steal_pointer(&takes);
}
