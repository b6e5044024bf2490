#include "align/media/midi/note_list.h"

#include "align/media/midi/events.h"

#include <math.h>
#include <warptune/limits.h>

enum { DIVISION = 10000, TICKS_PER_SECOND = 2 * DIVISION };
enum { PROGRAMS = 128, DRUM_CHANNEL = 9, MELODIC_CHANNELS = WT_CHANNELS - 1 };
/* MIDI cannot say which of two notes on one key a note-off ends. So an instrument gets another
 * channel where they overlap, up to this many, which the ports have room for. */
enum { LAYERS = WT_MAX_PORTS * MELODIC_CHANNELS / PROGRAMS };

/* A channel with a track of its own. */
typedef struct voice {
    uint16_t track; /* 0 until it is first used */
    uint8_t channel;
    int64_t free_from[WT_KEYS];
} voice;

typedef struct ensemble {
    wt_midi *midi;
    voice voices[2][PROGRAMS][LAYERS]; /* melodic, and drums */
    int melodic, drums;                /* how many are in use */
} ensemble;

static const char *fault_of(const wt_plain_note *note) {
    if (!(note->start >= 0 && note->end >= note->start))
        return "needs a start of 0 or more, and an end that is no earlier";
    if (note->end > WT_MAX_SECONDS)
        return "ends past the limit on a score's length; times are in seconds";
    if (note->pitch < 0 || note->pitch >= WT_KEYS)
        return "needs a pitch from 0 to 127";
    if (note->velocity < 1 || note->velocity > INT8_MAX)
        return "needs a velocity from 1 to 127";
    return note->program < 0 || note->program >= PROGRAMS ? "needs a program from 0 to 127" : NULL;
}

static void open_voice(ensemble *band, voice *part, const wt_plain_note *note) {
    int number = note->drum ? band->drums++ : band->melodic++, slot = number % MELODIC_CHANNELS;
    uint8_t port =
        (uint8_t)(note->drum ? MIN(number, WT_MAX_PORTS - 1) : number / MELODIC_CHANNELS);
    part->track = (uint16_t)(band->melodic + band->drums);
    part->channel = (uint8_t)(note->drum ? DRUM_CHANNEL : slot + (slot >= DRUM_CHANNEL));
    wt_event choose_port = {
        .track = part->track, .status = WT_META, .data = {WT_META_PORT}, .length = 1};
    wt_event choose_program = {.track = part->track,
                               .status = WT_PROGRAM | part->channel,
                               .data = {(uint8_t)note->program}};
    if (port > 0)
        wt_midi_add(band->midi, choose_port, &port);
    wt_midi_add(band->midi, choose_program, NULL);
}

/* Notes must come in order of their starts. */
static void add_note(ensemble *band, const wt_plain_note *note) {
    int64_t start = llround(note->start * TICKS_PER_SECOND),
            end = llround(note->end * TICKS_PER_SECOND);
    voice *part = band->voices[note->drum][note->program];
    for (int layer = 1; layer < LAYERS && part->free_from[note->pitch] > start; layer++)
        part++;
    if (part->track == 0)
        open_voice(band, part, note);
    part->free_from[note->pitch] = MAX(part->free_from[note->pitch], end);
    wt_note key = {.track = part->track,
                   .channel = part->channel,
                   .pitch = (uint8_t)note->pitch,
                   .velocity = (uint8_t)note->velocity};
    wt_midi_add_key(band->midi, &key, start, true);
    wt_midi_add_key(band->midi, &key, end, false);
}

static int compare_starts(gconstpointer first, gconstpointer second) {
    const wt_plain_note *a = first, *b = second;
    return (a->start > b->start) - (a->start < b->start);
}

static bool check_notes(const wt_plain_note *notes, size_t count, const char *name,
                        wt_error *error) {
    if (count == 0)
        return wt_fail(error, "%s: there are no notes", name);
    if (count > WT_MAX_MIDI_EVENTS / 2)
        return wt_fail(error, "%s: more than the limit of %d notes", name, WT_MAX_MIDI_EVENTS / 2);
    for (size_t i = 0; i < count; i++)
        if (fault_of(&notes[i]))
            return wt_fail(error, "%s: the note at index %zu %s", name, i, fault_of(&notes[i]));
    return true;
}

GString *wt_note_list_format(const wt_plain_note *notes, size_t count, const char *name,
                             wt_error *error) {
    if (!check_notes(notes, count, name, error))
        return NULL;
    g_autoptr(GArray) sorted = g_array_new(FALSE, FALSE, sizeof *notes);
    g_array_sort(g_array_append_vals(sorted, notes, (guint)count), compare_starts);
    WT_AUTO(wt_midi) midi = wt_midi_new(name, DIVISION);
    g_autofree ensemble *band = g_new0(ensemble, 1);
    band->midi = midi;
    wt_midi_add_tempo(midi, 0, WT_DEFAULT_TEMPO);
    for (size_t i = 0; i < count; i++)
        add_note(band, &g_array_index(sorted, wt_plain_note, i));
    if (!wt_midi_finish(midi, error))
        return NULL;
    if (midi->repairs >> WT_REPAIR_FAR_EVENTS & 1) {
        wt_fail(error, "%s: no note starts or ends for half an hour; times are in seconds", name);
        return NULL;
    }
    return wt_smf_format(midi);
}
