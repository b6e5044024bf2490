/* MIDI to sound, through FluidSynth. */
#include "align/base/files.h"
#include "align/media/midi_channels.h"
#include "align/media/sound_source.h"

#include <fluidsynth.h>
#include <math.h>
#include <string.h>

#define DEFAULT_SOUNDFONT "/usr/share/sounds/sf2/TimGM6mb.sf2"

enum { BLOCK = 64 /* FluidSynth takes events only between its blocks */, DRUM_BANK = 128 };

typedef struct engine {
    fluid_settings_t *settings;
    fluid_synth_t *synth;
} engine;

struct wt_soundfont {
    char *path, *checksum;
    GMutex lock;
    engine keeper; /* holds the samples in FluidSynth's cache, so that fresh synths start fast */
};

/* FluidSynth's first synth fills global tables, and its SoundFont loaders share state. */
static GMutex engine_lock;

static void stop_engine(engine *fluid) {
    g_mutex_lock(&engine_lock);
    if (fluid->synth)
        delete_fluid_synth(fluid->synth);
    if (fluid->settings)
        delete_fluid_settings(fluid->settings);
    *fluid = (engine){0};
    g_mutex_unlock(&engine_lock);
}

static bool start_engine(engine *fluid, const char *font, bool reverb, wt_error *error) {
    g_mutex_lock(&engine_lock);
    for (int level = FLUID_PANIC; level < LAST_LOG_LEVEL; level++)
        fluid_set_log_function(level, NULL, NULL);
    /* Otherwise making settings probes the sound cards, noisily. */
    fluid_audio_driver_register((const char *[]){NULL});
    fluid->settings = new_fluid_settings();
    fluid_settings_setnum(fluid->settings, "synth.sample-rate", WT_SAMPLE_RATE);
    fluid_settings_setint(fluid->settings, "synth.reverb.active", reverb);
    fluid_settings_setint(fluid->settings, "synth.chorus.active", 0);
    fluid_settings_setint(fluid->settings, "synth.threadsafe-api", 0);
    fluid_settings_setint(fluid->settings, "synth.lock-memory", 0);
    fluid_settings_setint(fluid->settings, "synth.device-id", 16); /* as GS files expect */
    fluid->synth = new_fluid_synth(fluid->settings);
    bool loaded = fluid->synth && fluid_is_soundfont(font) &&
                  fluid_synth_sfload(fluid->synth, font, 1) != FLUID_FAILED;
    g_mutex_unlock(&engine_lock);
    if (!loaded)
        stop_engine(fluid);
    return loaded || wt_fail(error, "%s: not a SoundFont that FluidSynth can load", font);
}

wt_soundfont *wt_soundfont_new(const char *path) {
    const char *chosen = path ? path : g_getenv("WARPTUNE_SOUNDFONT");
    wt_soundfont *font = g_new0(wt_soundfont, 1);
    font->path = g_strdup(chosen && *chosen ? chosen : DEFAULT_SOUNDFONT);
    g_mutex_init(&font->lock);
    return font;
}

void wt_soundfont_free(wt_soundfont *font) {
    if (!font)
        return;
    stop_engine(&font->keeper);
    g_mutex_clear(&font->lock);
    g_free(font->path);
    g_free(font->checksum);
    g_free(font);
}

const char *wt_soundfont_path(const wt_soundfont *font) {
    return font->path;
}

const char *wt_soundfont_checksum(wt_soundfont *font, wt_error *error) {
    g_mutex_lock(&font->lock);
    if (!font->checksum && !(font->checksum = wt_file_checksum(font->path, error)))
        wt_fail(error, "cannot read the SoundFont %s; install timgm6mb-soundfont, or name another",
                error->message);
    const char *checksum = font->checksum;
    g_mutex_unlock(&font->lock);
    return checksum;
}

static bool keep_loaded(wt_soundfont *font, wt_error *error) {
    if (!wt_soundfont_checksum(font, error))
        return false;
    g_mutex_lock(&font->lock);
    bool loaded = font->keeper.synth || start_engine(&font->keeper, font->path, false, error);
    g_mutex_unlock(&font->lock);
    return loaded;
}

typedef struct player {
    wt_sound base;
    engine fluid; /* its own: a synth that is reset does not repeat itself bit for bit */
    const wt_midi *midi;
    wt_channels channels;
    bool drum[WT_CHANNELS]; /* as FluidSynth was last told */
    const wt_note *sounding[WT_CHANNELS * WT_KEYS];
    size_t sounding_count, next_event, next_note;
    size_t position, length; /* samples */
    float block[BLOCK];
} player;

static void select_program(player *play, int number) {
    const wt_channel *channel = &play->channels.of[number];
    fluid_synth_t *synth = play->fluid.synth;
    play->drum[number] = channel->drum;
    fluid_synth_set_channel_type(synth, number,
                                 channel->drum ? CHANNEL_TYPE_DRUM : CHANNEL_TYPE_MELODIC);
    fluid_synth_bank_select(synth, number, channel->drum ? DRUM_BANK : channel->bank);
    fluid_synth_program_change(synth, number, channel->program);
}

/* Keys come up when their paired notes end, not at the note-off events, which files misplace. */
static void strike(player *play, const wt_note *note) {
    if (play->drum[note->channel] != note->drum)
        select_program(play, note->channel);
    size_t slot = 0;
    while (slot < play->sounding_count && (play->sounding[slot]->channel != note->channel ||
                                           play->sounding[slot]->pitch != note->pitch))
        slot++;
    play->sounding_count += slot == play->sounding_count;
    play->sounding[slot] = note;
    fluid_synth_noteon(play->fluid.synth, note->channel, note->pitch, note->velocity);
}

static void release_until(player *play, double time) {
    for (size_t slot = play->sounding_count; slot-- > 0;) {
        const wt_note *note = play->sounding[slot];
        if (note->end < time) {
            fluid_synth_noteoff(play->fluid.synth, note->channel, note->pitch);
            play->sounding[slot] = play->sounding[--play->sounding_count];
        }
    }
}

static void send_control(player *play, int channel, int controller, int value) {
    /* In FluidSynth, the mode messages would switch other channels off. */
    if (controller > WT_CC_NOTES_OFF)
        fluid_synth_all_notes_off(play->fluid.synth, channel);
    else if (controller != WT_CC_BANK && controller != WT_CC_BANK_FINE)
        fluid_synth_cc(play->fluid.synth, channel, controller, value);
}

static void send_event(player *play, const wt_event *event) {
    fluid_synth_t *synth = play->fluid.synth;
    int channel = event->status & 0x0F, kind = wt_event_kind(event);
    if (wt_channels_follow(&play->channels, play->midi, event)) {
        fluid_synth_system_reset(synth);
        for (int number = 0; number < WT_CHANNELS; number++)
            select_program(play, number);
    } else if (wt_event_starts_note(event)) {
        strike(play, &g_array_index(play->midi->notes, wt_note, play->next_note++));
    } else if (kind == WT_KEY_PRESSURE) {
        fluid_synth_key_pressure(synth, channel, event->data[0], event->data[1]);
    } else if (kind == WT_CONTROL) {
        send_control(play, channel, event->data[0], event->data[1]);
    } else if (kind == WT_PROGRAM) {
        select_program(play, channel);
    } else if (kind == WT_CHANNEL_PRESSURE) {
        fluid_synth_channel_pressure(synth, channel, event->data[0]);
    } else if (kind == WT_PITCH_BEND) {
        fluid_synth_pitch_bend(synth, channel, event->data[1] << 7 | event->data[0]);
    } else if (kind == WT_SYSEX && event->length > 4 && !wt_event_is_reset(play->midi, event)) {
        const char *body = (const char *)wt_event_payload(play->midi, event);
        fluid_synth_sysex(synth, body, (int)event->length - 1, NULL, NULL, NULL, 0);
    }
}

static void render_block(player *play) {
    double horizon = ((double)play->position + BLOCK / 2.0) / WT_SAMPLE_RATE;
    release_until(play, horizon);
    for (; play->next_event < play->midi->events->len; play->next_event++) {
        const wt_event *event = wt_midi_event(play->midi, play->next_event);
        if (event->time >= horizon)
            break;
        send_event(play, event);
    }
    float right[BLOCK];
    fluid_synth_write_float(play->fluid.synth, BLOCK, play->block, 0, 1, right, 0, 1);
    for (int i = 0; i < BLOCK; i++)
        play->block[i] = 0.5F * (play->block[i] + right[i]);
}

static ptrdiff_t produce(wt_sound *sound, float *samples, size_t count, wt_error *error) {
    (void)error;
    player *play = (player *)sound;
    size_t used = play->position % BLOCK;
    count = MIN(count, MIN(BLOCK - used, play->length - play->position));
    if (count > 0 && used == 0)
        render_block(play);
    memcpy(samples, play->block + used, count * sizeof *samples);
    play->position += count;
    return (ptrdiff_t)count;
}

static void destroy(wt_sound *sound) {
    stop_engine(&((player *)sound)->fluid);
}

wt_sound *wt_sound_synthesize(const wt_midi *midi, wt_soundfont *font, bool reverb,
                              wt_error *error) {
    player *play = g_new0(player, 1);
    WT_AUTO(wt_sound) sound = &play->base;
    play->base = (wt_sound){produce, destroy};
    play->midi = midi;
    play->channels = wt_channels_initial();
    play->length = (size_t)ceil((midi->duration + WT_SYNTHESIS_TAIL) * WT_SAMPLE_RATE);
    if (!keep_loaded(font, error) || !start_engine(&play->fluid, font->path, reverb, error))
        return NULL;
    for (int number = 0; number < WT_CHANNELS; number++) {
        select_program(play, number);
        if (reverb) /* General MIDI's default send; FluidSynth starts at none */
            fluid_synth_cc(play->fluid.synth, number, 91, 40);
    }
    return g_steal_pointer(&sound);
}
