/* Writes a MIDI file out as it was played: the events of each stretch in turn, at the ticks of a
 * layout, with the settings chased between them. */
#include "align/played/chase.h"
#include "align/played/cues.h"
#include "align/played/layout.h"

#include <math.h>
#include <warptune/keys.h>
#include <warptune/limits.h>

/* Readers merge the events of one tick track by track, so order across tracks takes a tick a step.
 * Two are kept free before a stretch: one for resets and one for other settings. */
enum { CHASE_TICKS = 2 };

typedef struct struck_note {
    const wt_event *on;
    double end;
    int64_t tick;
} struck_note;

typedef struct unfolding {
    const wt_midi *source;
    const wt_layout *layout;
    const wt_time_map *clock;
    const wt_role *roles;
    bool holds_notes;          /* into the start of a stretch */
    const int *transpositions; /* for each of the matched stretches, or NULL */
    GHashTable *pitched;       /* the keys that were last struck as a pitch, and not as a drum */
    GStringChunk *signatures;  /* the bytes of transposed key signatures */
    GArray *note_ons;          /* the index of each note's event */
    GHashTable *parts;    /* for each track, port and channel that has notes, one of its events */
    GHashTable *sounding; /* for each key, a GQueue of struck_note, oldest first */
    GArray *cues;
    size_t stretch; /* the one that is being written, and the range of its ticks */
    int64_t first_tick, last_tick;
} unfolding;

static guint channel_of(const wt_event *event) {
    return event->port * (guint)WT_CHANNELS + (event->status & 0x0F);
}

static const wt_stretch *current(const unfolding *job) {
    return wt_stretch_at(job->layout->stretches, job->stretch);
}

static int64_t tick_of(const unfolding *job, double midi_time) {
    int64_t tick = wt_tempo_map_tick(job->layout, job->clock, job->stretch, midi_time);
    return MAX(MIN(tick, job->last_tick), job->first_tick);
}

static gpointer key_of(const wt_event *event) {
    return GUINT_TO_POINTER(channel_of(event) * WT_KEYS + event->data[0]);
}

static int transposition_of(const unfolding *job, const wt_stretch *stretch) {
    return job->transpositions ? job->transpositions[stretch->index] : 0;
}

static void add_cue(unfolding *job, wt_cue cue, int64_t tick) {
    int semitones = transposition_of(job, current(job));
    if (cue.event.status < WT_CONTROL && g_hash_table_contains(job->pitched, key_of(&cue.event))) {
        cue.event.data[0] = wt_pitch_transposed(cue.event.data[0], semitones);
    } else if (semitones != 0 && wt_event_is_meta(&cue.event, WT_META_KEY) &&
               cue.event.length > 0) {
        char *bytes =
            g_string_chunk_insert_len(job->signatures, (const char *)cue.payload, cue.event.length);
        bytes[0] = (char)wt_sharps_transposed((int8_t)cue.payload[0], semitones);
        cue.payload = (const uint8_t *)bytes;
    }
    cue.event.tick = tick;
    g_array_append_val(job->cues, cue);
}

static void copy_event(unfolding *job, const wt_event *event, int64_t tick) {
    add_cue(job, wt_cue_of(job->source, event), tick);
}

/* Ends the notes on a key that last no longer than `time`. `off` may give their release velocity.
 */
static void release(unfolding *job, GQueue *key, double time, const wt_event *off) {
    while (key && key->head && ((const struck_note *)key->head->data)->end <= time) {
        g_autofree struck_note *note = g_queue_pop_head(key);
        wt_event event = off ? *off : *note->on;
        event.track = note->on->track;
        if (!off) {
            event.status = WT_NOTE_OFF | (event.status & 0x0F);
            event.data[1] = 0;
        }
        copy_event(job, &event, MAX(tick_of(job, note->end), note->tick));
    }
}

static void strike(unfolding *job, size_t index, double time) {
    const wt_event *on = wt_midi_event(job->source, g_array_index(job->note_ons, size_t, index));
    GQueue *key = g_hash_table_lookup(job->sounding, key_of(on));
    if (!key)
        g_hash_table_insert(job->sounding, key_of(on), key = g_queue_new());
    release(job, key, time, NULL);
    if (g_array_index(job->source->notes, wt_note, index).drum)
        g_hash_table_remove(job->pitched, key_of(on));
    else
        g_hash_table_add(job->pitched, key_of(on));
    struck_note note = {on, g_array_index(job->source->notes, wt_note, index).end,
                        tick_of(job, time)};
    g_queue_push_tail(key, g_memdup2(&note, sizeof note));
    copy_event(job, on, note.tick);
}

static void release_all(unfolding *job) {
    guint keys = (guint)job->source->ports * WT_CHANNELS * WT_KEYS;
    for (guint key = 0; key < keys; key++)
        release(job, g_hash_table_lookup(job->sounding, GUINT_TO_POINTER(key)), HUGE_VAL, NULL);
}

/* Adds a chased channel message. Some programs keep a program for each track, so every track that
 * plays on the channel is told. Returns whether a reader would take such a track's notes first. */
static bool add_for_channel(unfolding *job, wt_cue cue, int64_t tick) {
    bool overtaken = false;
    add_cue(job, cue, tick);
    uint16_t own_track = cue.event.track;
    GHashTableIter each;
    g_hash_table_iter_init(&each, job->parts);
    for (gpointer value = NULL; g_hash_table_iter_next(&each, NULL, &value);) {
        const wt_event *part = value;
        if (channel_of(part) != channel_of(&cue.event) || part->track == own_track)
            continue;
        overtaken |= part->track < own_track;
        cue.event.track = part->track;
        if (wt_event_kind(&cue.event) == WT_PROGRAM)
            add_cue(job, cue, tick);
    }
    return overtaken;
}

/* Brings the instruments from `sent` to the state after `count` events, from `tick` on, and puts
 * the key signature at `key_tick`. Delays the start of the stretch if it must. */
static void chase(unfolding *job, wt_settings *sent, size_t count, int64_t tick, int64_t key_tick) {
    WT_AUTO(wt_settings) wanted = wt_settings_after(job->source, count);
    g_autoptr(GArray) cues = g_array_new(FALSE, FALSE, sizeof(wt_cue));
    wt_chase_resets(sent, wanted, cues);
    guint resets = cues->len;
    wt_chase_settings(sent, wanted, cues);
    bool after_others = job->stretch > 0 || resets > 0, needs_own_tick = false;
    for (guint i = 0; i < cues->len; i++) {
        wt_cue cue = g_array_index(cues, wt_cue, i);
        int64_t own_tick = tick + (i >= resets && after_others);
        if (cue.event.status < WT_SYSEX)
            needs_own_tick |= add_for_channel(job, cue, own_tick);
        else
            add_cue(job, cue, cue.event.status == WT_META ? key_tick : own_tick);
        needs_own_tick |= cue.event.status == WT_SYSEX;
    }
    job->first_tick = MAX(job->first_tick, tick + after_others + needs_own_tick);
}

/* Moves `entry` past what lies as good as on it, up to a note, so that a setting is not chased only
 * to be replaced. */
static size_t past_settings(const unfolding *job, size_t entry) {
    size_t end = wt_midi_event_from(job->source, current(job)->start.midi + WT_AT_ONCE);
    while (entry < end && !wt_event_starts_note(wt_midi_event(job->source, entry)))
        entry++;
    return entry;
}

/* Writes the headings and the settings before any lead-in. Returns how many events of the source
 * those settings stand for. */
static size_t open_file(unfolding *job) {
    const wt_midi *source = job->source;
    size_t entry = wt_midi_event_from(source, current(job)->from),
           opening = wt_midi_event_from(source, G_MINDOUBLE); /* the events at time 0 */
    for (guint i = 0; i < source->events->len; i++)
        if (job->roles[i] == WT_ROLE_HEADING ||
            (entry == 0 && i < opening && job->roles[i] == WT_ROLE_SETTING))
            copy_event(job, wt_midi_event(source, i), 0);
    if (entry == 0)
        return opening;
    entry = past_settings(job, entry);
    WT_AUTO(wt_settings) nothing = wt_settings_after(source, 0);
    chase(job, nothing, entry, 0, 0);
    return entry;
}

/* Likewise at a later stretch. The set-up that precedes the music is neither undone nor sent again,
 * as it often holds a reset. */
static size_t enter_stretch(unfolding *job, wt_settings *sent, int64_t free_tick) {
    const wt_midi *source = job->source;
    double music = source->notes->len ? g_array_index(source->notes, wt_note, 0).start : 0;
    size_t entry = wt_midi_event_from(source, fmax(current(job)->from, nextafter(music, HUGE_VAL)));
    entry = past_settings(job, entry);
    if (transposition_of(job, current(job)) != transposition_of(job, current(job) - 1))
        wt_settings_forget_keys(sent);
    chase(job, sent, entry, MAX(job->first_tick - CHASE_TICKS, free_tick), job->first_tick);
    return entry;
}

/* What follows the last note keeps its place in the bar, even after the recording has ended. */
static int64_t tick_after_the_end(const unfolding *job, const wt_event *event) {
    int64_t in_bar = wt_layout_tick(job->layout, job->stretch, (double)event->tick);
    return MAX(MIN(in_bar, WT_MOST_TICKS), tick_of(job, event->time));
}

/* Copies the events of the stretch, but no setting among the first `settled`. What precedes the
 * first note or follows the last stays at the file's ends, if those notes are played there. Returns
 * how many events the settings then stand for. */
static size_t play_stretch(unfolding *job, size_t settled) {
    const wt_stretch *stretch = current(job);
    size_t count = 0, note = 0;
    const wt_note *notes = wt_midi_notes(job->source, &count);
    for (; note < count && notes[note].start < stretch->from; note++)
        if (job->holds_notes && wt_stretch_holds(stretch, &notes[note]))
            strike(job, note, stretch->start.midi);
    bool opens = job->stretch == 0 && note == 0,
         closes = job->stretch + 1 == job->layout->stretches->len &&
                  (count == 0 || notes[count - 1].start < stretch->until);
    size_t end = wt_midi_event_from(job->source, closes ? HUGE_VAL : stretch->until);
    for (size_t i = opens ? 0 : wt_midi_event_from(job->source, stretch->marks_from); i < end;
         i++) {
        const wt_event *event = wt_midi_event(job->source, i);
        wt_role role = job->roles[i];
        bool in_margin = event->time < stretch->from ? opens : closes;
        if (wt_event_starts_note(event) && wt_stretch_plays(stretch, event->time))
            strike(job, note++, event->time);
        else if (role == WT_ROLE_NOTE && !wt_event_starts_note(event))
            release(job, g_hash_table_lookup(job->sounding, key_of(event)), event->time, event);
        else if (closes && job->holds_notes && event->time > stretch->end.midi &&
                 (role == WT_ROLE_SETTING || role == WT_ROLE_MARKER || role == WT_ROLE_LYRIC))
            copy_event(job, event, tick_after_the_end(job, event));
        else if ((role == WT_ROLE_SETTING && i >= settled) ||
                 (role == WT_ROLE_MARKER && in_margin) ||
                 ((role == WT_ROLE_MARKER || role == WT_ROLE_LYRIC) &&
                  wt_stretch_plays_mark(stretch, event->time)))
            copy_event(job, event, tick_of(job, event->time));
    }
    return MAX(end, settled);
}

/* Silences the instruments at `tick`. Returns their settings, which stand for `count` events. */
static wt_settings *leave_stretch(unfolding *job, size_t count, int64_t tick) {
    release_all(job);
    wt_settings *sent = wt_settings_after(job->source, count);
    guint first = job->cues->len;
    wt_chase_lift_pedals(sent, job->cues);
    for (guint i = first; i < job->cues->len; i++)
        g_array_index(job->cues, wt_cue, i).event.tick = tick;
    return sent;
}

static bool play_all(unfolding *job, wt_error *error) {
    const wt_layout *layout = job->layout;
    WT_AUTO(wt_settings) sent = NULL;
    int64_t end_tick = 0;
    for (size_t i = 0; i < layout->stretches->len; i++) {
        job->stretch = i;
        const wt_placement *place = &layout->placements[i];
        bool opens_at_once = place->first_exact > place->entry;
        job->first_tick = opens_at_once ? 0 : wt_layout_tick(layout, i, place->entry);
        job->last_tick =
            i + 1 < layout->stretches->len
                ? wt_layout_tick(layout, i + 1, layout->placements[i + 1].entry) - CHASE_TICKS
                : INT64_MAX;
        size_t played = play_stretch(job, i ? enter_stretch(job, sent, end_tick) : open_file(job));
        end_tick = tick_of(job, HUGE_VAL);
        wt_settings_free(sent);
        sent = leave_stretch(job, played, end_tick);
        if (job->cues->len > WT_MAX_MIDI_EVENTS)
            return wt_fail(error, "%s: as played, it has more than the limit of %d events",
                           job->source->name, WT_MAX_MIDI_EVENTS);
    }
    return true;
}

static void index_notes(unfolding *job) {
    for (size_t i = 0; i < job->source->events->len; i++) {
        wt_event *event = wt_midi_event(job->source, i);
        if (!wt_event_starts_note(event))
            continue;
        g_array_append_val(job->note_ons, i);
        g_hash_table_insert(job->parts, GUINT_TO_POINTER(channel_of(event) << 16 | event->track),
                            event);
    }
}

static wt_midi *unfold(const wt_midi *midi, const wt_section_map *matched, bool holds_notes,
                       const int *transpositions, wt_error *error) {
    g_autoptr(GArray) stretches = wt_stretches_of(matched);
    if (stretches->len == 0) {
        wt_fail(error, "%s: a time map needs at least two points", midi->name);
        return NULL;
    }
    WT_AUTO(wt_layout) layout = wt_layout_new(midi, stretches);
    WT_AUTO(wt_midi) result = wt_midi_new(midi->name, layout->division);
    wt_layout_add_meters(layout, result);
    WT_AUTO(wt_time_map) clock = wt_tempo_map_add(layout, result);
    g_autofree wt_role *roles = wt_roles_of(midi);
    g_autoptr(GArray) note_ons = g_array_new(FALSE, FALSE, sizeof(size_t));
    g_autoptr(GArray) cues = g_array_new(FALSE, FALSE, sizeof(wt_cue));
    g_autoptr(GHashTable) parts = g_hash_table_new(NULL, NULL);
    g_autoptr(GHashTable) sounding =
        g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)g_queue_free);
    g_autoptr(GHashTable) pitched = g_hash_table_new(NULL, NULL);
    g_autoptr(GStringChunk) signatures = g_string_chunk_new(64);
    unfolding job = {.source = midi,
                     .layout = layout,
                     .clock = clock,
                     .roles = roles,
                     .holds_notes = holds_notes,
                     .transpositions = transpositions,
                     .pitched = pitched,
                     .signatures = signatures,
                     .note_ons = note_ons,
                     .parts = parts,
                     .sounding = sounding,
                     .cues = cues};
    index_notes(&job);
    if (!play_all(&job, error))
        return NULL;
    wt_cues_add_to(result, cues, midi);
    if (!wt_midi_finish(result, error))
        return NULL;
    if (result->repairs >> WT_REPAIR_FAR_EVENTS & 1)
        wt_warn(error, "%s: its aligned copy ends at a silence of over half an hour", midi->name);
    return g_steal_pointer(&result);
}

wt_midi *wt_midi_unfold(const wt_midi *midi, const wt_section_map *matched, wt_error *error) {
    return unfold(midi, matched, true, NULL, error);
}

wt_midi *wt_midi_unfold_in_keys(const wt_midi *midi, const wt_section_map *matched,
                                const int *transpositions, wt_error *error) {
    return unfold(midi, matched, true, transpositions, error);
}

wt_midi *wt_midi_retime(const wt_midi *midi, const wt_time_map *map, wt_error *error) {
    wt_time_map view = *map;
    return unfold(midi, &(wt_section_map){(wt_time_map *[]){&view}, 1}, false, NULL, error);
}
