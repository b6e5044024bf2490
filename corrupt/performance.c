#include "corrupt/performance.h"

#include "align/base/random.h"
#include "align/media/midi/channels.h"
#include "corrupt/timeline.h"

#include <math.h>

enum { PROGRAMS = 128 };

typedef struct performer {
    const wt_midi *original;
    const wt_corruption *corruption;
    wt_timeline timeline;
    uint64_t seed;
    const char *stream;
    wt_performance *result;
} performer;

/* An instrument is one channel of one track. */
static gpointer instrument_of(const wt_note *note) {
    return GUINT_TO_POINTER(note->track * (guint)WT_CHANNELS + note->channel + 1);
}

static bool is_dropped(const performer *player, const wt_note *note, double *draw) {
    g_autoptr(gsl_rng) random = wt_random_stream(player->seed, "%s instrument %d %d",
                                                 player->stream, note->track, note->channel);
    *draw = gsl_rng_uniform(random);
    return *draw < player->corruption->drop_chance;
}

/* The instruments that stay, which are never none. */
static GHashTable *draw_instruments(const performer *player) {
    g_autoptr(GHashTable) seen = g_hash_table_new(NULL, NULL);
    GHashTable *kept = g_hash_table_new(NULL, NULL);
    gpointer luckiest = NULL;
    double best_draw = -1, draw = 0;
    for (guint i = 0; i < player->original->notes->len; i++) {
        const wt_note *note = &g_array_index(player->original->notes, wt_note, i);
        if (!wt_timeline_keeps(&player->timeline, note->start) ||
            !g_hash_table_add(seen, instrument_of(note)))
            continue;
        if (!is_dropped(player, note, &draw))
            g_hash_table_add(kept, instrument_of(note));
        if (draw > best_draw) {
            best_draw = draw;
            luckiest = instrument_of(note);
        }
    }
    g_hash_table_add(kept, luckiest);
    return kept;
}

static void add_truth(wt_time_map *truth, double midi, double audio, int *chord_size) {
    wt_time_point *last = truth->count ? &truth->points[truth->count - 1] : NULL;
    if (last && last->midi == midi) { /* a spread chord sounds at the mean of its notes */
        last->audio += (audio - last->audio) / ++*chord_size;
    } else {
        wt_time_map_add(truth, midi, audio);
        *chord_size = 1;
    }
}

/* The surviving notes, at their new times. One that is held into the kept part stays, from there.
 */
static GArray *play_notes(const performer *player) {
    const wt_corruption *corruption = player->corruption;
    const wt_timeline *timeline = &player->timeline;
    g_autoptr(GHashTable) instruments = draw_instruments(player);
    g_autoptr(gsl_rng) touch = wt_random_stream(player->seed, "%s velocity", player->stream);
    g_autoptr(gsl_rng) slips = wt_random_stream(player->seed, "%s slips", player->stream);
    int lowest = (int)lround(corruption->transpose_min),
        highest = (int)lround(corruption->transpose_max);
    int transposition = lowest + (int)(gsl_rng_uniform(slips) * (highest - lowest + 1)),
        chord_size = 0;
    GArray *notes = g_array_new(FALSE, FALSE, sizeof(wt_note));
    for (guint i = 0; i < player->original->notes->len; i++) {
        wt_note note = g_array_index(player->original->notes, wt_note, i);
        double velocity =
            round(note.velocity * (1 + corruption->velocity_jitter * gsl_ran_ugaussian(touch)));
        double delay = corruption->chord_spread * gsl_ran_ugaussian(slips), onset = note.start;
        int slip = (const int[]){-2, -1, 1, 2}[gsl_rng_uniform_int(slips, 4)];
        bool wrong = wt_random_chance(slips, corruption->wrong_notes);
        bool missing = wt_random_chance(slips, corruption->missing_notes);
        bool struck = wt_timeline_keeps(timeline, onset);
        note.start = wt_timeline_move(timeline, onset) + delay;
        note.end = wt_timeline_move(timeline, note.end) + delay;
        if (missing || !g_hash_table_contains(instruments, instrument_of(&note)) ||
            (!struck && (note.drum || note.end <= note.start)))
            continue;
        note.velocity = (uint8_t)CLAMP(velocity, 1, 127);
        if (!note.drum)
            note.pitch =
                (uint8_t)CLAMP(note.pitch + transposition + (wrong ? slip : 0), 0, WT_KEYS - 1);
        g_array_append_val(notes, note);
        if (struck)
            add_truth(player->result->truth, onset, wt_on_a_tick(note.start), &chord_size);
    }
    return notes;
}

static uint8_t shift_program(int program, int shift) {
    bool fits = program + shift >= 0 && program + shift < PROGRAMS;
    return (uint8_t)(fits ? program + shift : program - shift);
}

/* Everything but notes and the old clock. What a cut removes happens at its edge. */
static void copy_other_events(const performer *player) {
    wt_midi *midi = player->result->midi;
    g_autoptr(gsl_rng) random = wt_random_stream(player->seed, "%s programs", player->stream);
    int shifts[WT_CHANNELS];
    bool programmed[WT_CHANNELS] = {0};
    for (int channel = 0; channel < WT_CHANNELS; channel++)
        shifts[channel] = (int)lround(player->corruption->program_shift) *
                          (wt_random_chance(random, 0.5) ? 1 : -1);
    wt_channels channels = wt_channels_initial();
    for (guint i = 0; i < player->original->events->len; i++) {
        wt_event event = *wt_midi_event(player->original, i);
        int channel = event.status & 0x0F;
        wt_channels_follow(&channels, player->original, &event);
        if (event.time > player->timeline.end)
            break;
        event.tick = wt_played_tick(wt_timeline_move(&player->timeline, event.time));
        if (wt_event_starts_note(&event) && !programmed[channel]) { /* it plays program 0 */
            event = (wt_event){.track = event.track, .status = (uint8_t)(WT_PROGRAM | channel)};
        } else if (wt_event_is_note(&event) || wt_event_is_meta(&event, WT_META_TEMPO) ||
                   wt_event_is_meta(&event, WT_META_METER)) {
            continue;
        }
        if (wt_event_kind(&event) == WT_PROGRAM) {
            programmed[channel] = true;
            if (!channels.of[channel].drum) /* the kits are 8 programs apart */
                event.data[0] = shift_program(event.data[0], shifts[channel]);
        }
        wt_midi_add(midi, event, wt_event_payload(player->original, &event));
    }
}

wt_performance *wt_perform(const wt_midi *original, const wt_corruption *corruption, uint64_t seed,
                           const char *stream, wt_error *error) {
    WT_AUTO(wt_performance) result = g_new(wt_performance, 1);
    performer player = {
        original, corruption, wt_timeline_draw(corruption, original->duration, seed, stream),
        seed,     stream,     result};
    *result = (wt_performance){wt_midi_new(original->name, WT_PLAYED_DIVISION), wt_time_map_new(),
                               player.timeline.map};
    g_autoptr(GArray) notes = play_notes(&player);
    if (result->truth->count == 0) {
        wt_fail(error, "%s: %s", original->name,
                original->notes->len ? "no note is left after the cuts"
                                     : "the MIDI file has no notes");
        return NULL;
    }
    /* On one tick: keys up, then controls, then keys down. */
    wt_midi_add_tempo(result->midi, 0, WT_DEFAULT_TEMPO);
    const wt_note *note = &g_array_index(notes, wt_note, 0);
    for (guint i = 0; i < notes->len; i++)
        wt_midi_add_key(result->midi, &note[i],
                        MAX(wt_played_tick(note[i].end), wt_played_tick(note[i].start) + 1), false);
    copy_other_events(&player);
    for (guint i = 0; i < notes->len; i++)
        wt_midi_add_key(result->midi, &note[i], wt_played_tick(note[i].start), true);
    return wt_midi_finish(result->midi, error) ? g_steal_pointer(&result) : NULL;
}

void wt_performance_free(wt_performance *performance) {
    if (!performance)
        return;
    wt_midi_free(performance->midi);
    wt_time_map_free(performance->truth);
    wt_time_map_free(performance->warp);
    g_free(performance);
}
