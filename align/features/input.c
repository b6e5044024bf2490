#include "align/features/input_analysis.h"

#include "align/base/cancellation.h"
#include "align/base/files.h"
#include "align/features/cache.h"
#include "align/media/audio_file.h"
#include "align/media/containers/container.h"
#include "align/media/midi/events.h"
#include "align/media/midi/note_list.h"
#include "align/media/sound_source.h"

#include <string.h>
#include <warptune/limits.h>

struct wt_input {
    char *path, *cache;
    uint64_t stamp;
    wt_input_kind kind;
    int track;
    wt_input_settings settings;
    wt_soundfont *own_soundfont;
    wt_midi *midi;
    bool in_memory; /* so that `path` is only a name */
    char *digest;   /* of MIDI in memory */
    wt_samples samples;
    GMutex lock;
    wt_analysis *analyses[WT_ALL_TRANSFORMS];
};

bool wt_input_identify(const char *path, wt_input_kind *kind, wt_error *error) {
    wt_probe probe;
    if (!wt_probe_file(path, &probe, error))
        return false;
    if (probe.container == WT_CONTAINER_NOTATION)
        return wt_notation_refuse(path, probe.notation, error);
    *kind = probe.container == WT_CONTAINER_MIDI  ? WT_INPUT_MIDI
            : probe.container == WT_CONTAINER_NPY ? WT_INPUT_FEATURES
                                                  : WT_INPUT_AUDIO;
    return true;
}

static wt_input *new_input(const char *path, wt_input_kind kind,
                           const wt_input_settings *settings) {
    wt_input *input = g_new0(wt_input, 1);
    input->path = g_strdup(path);
    input->kind = kind;
    input->settings = *settings;
    input->cache = g_strdup(settings->cache);
    g_mutex_init(&input->lock);
    return input;
}

/* Takes ownership of `midi`, which is NULL if it could not be read. */
static bool adopt_midi(wt_input *input, wt_midi *midi, wt_error *error) {
    size_t notes = 0;
    input->midi = midi;
    if (!midi)
        return false;
    if (!input->settings.soundfont)
        input->settings.soundfont = input->own_soundfont = wt_soundfont_new(NULL);
    wt_midi_notes(midi, &notes);
    return notes > 0 || wt_fail(error, "%s: the %s has no notes", input->path,
                                midi->printed_bars->len ? "score" : "MIDI file");
}

wt_input *wt_input_open(const char *path, const wt_input_settings *settings, wt_error *error) {
    return wt_input_open_track(path, 0, settings, error);
}

wt_input *wt_input_open_track(const char *path, int track, const wt_input_settings *settings,
                              wt_error *error) {
    uint64_t stamp = wt_file_stamp(path);
    wt_input_kind kind = WT_INPUT_AUDIO;
    if (!wt_may_continue(error) || !wt_input_identify(path, &kind, error))
        return NULL;
    if (track < 0 || (track > 1 && kind != WT_INPUT_AUDIO)) {
        wt_fail(error, "%s: has no audio track %d", path, track);
        return NULL;
    }
    WT_AUTO(wt_input) input = new_input(path, kind, settings);
    input->track = track;
    input->stamp = stamp;
    if (kind == WT_INPUT_MIDI && !adopt_midi(input, wt_midi_read(path, error), error))
        return NULL;
    return g_steal_pointer(&input);
}

wt_input *wt_input_from_samples(const wt_samples *samples, const char *name,
                                const wt_input_settings *settings, wt_error *error) {
    WT_AUTO(wt_sound) trial = wt_sound_convert(samples, name, error);
    if (!trial)
        return NULL;
    wt_input *input = new_input(name, WT_INPUT_AUDIO, settings);
    input->in_memory = true;
    input->samples = *samples;
    g_clear_pointer(&input->cache, g_free);
    return input;
}

void wt_input_release_samples(wt_input *input) {
    input->samples.data = NULL;
}

wt_input *wt_input_from_midi(const void *bytes, size_t size, const char *name,
                             const wt_input_settings *settings, wt_error *error) {
    if (size > WT_MAX_MIDI_BYTES) {
        wt_fail(error, "%s: larger than the limit of %d MiB", name, WT_MAX_MIDI_BYTES >> 20);
        return NULL;
    }
    WT_AUTO(wt_input) input = new_input(name, WT_INPUT_MIDI, settings);
    input->in_memory = true;
    input->digest = wt_bytes_digest(bytes, size);
    return adopt_midi(input, wt_midi_parse(bytes, size, name, error), error)
               ? g_steal_pointer(&input)
               : NULL;
}

wt_input *wt_input_from_notes(const wt_plain_note *notes, size_t count, const char *name,
                              const wt_input_settings *settings, wt_error *error) {
    g_autoptr(GString) file = wt_note_list_format(notes, count, name, error);
    return file ? wt_input_from_midi(file->str, file->len, name, settings, error) : NULL;
}

void wt_input_free(wt_input *input) {
    if (!input)
        return;
    for (int transform = 0; transform < WT_ALL_TRANSFORMS; transform++)
        wt_analysis_free(input->analyses[transform]);
    g_mutex_clear(&input->lock);
    wt_midi_free(input->midi);
    wt_soundfont_free(input->own_soundfont);
    g_free(input->digest);
    g_free(input->cache);
    g_free(input->path);
    g_free(input);
}

const char *wt_input_path(const wt_input *input) {
    return input->path;
}

const wt_input_settings *wt_input_settings_of(const wt_input *input) {
    return &input->settings;
}

int wt_input_track(const wt_input *input) {
    return input->track;
}

uint64_t wt_input_stamp(const wt_input *input) {
    return input->stamp;
}

const wt_midi *wt_input_midi(const wt_input *input) {
    return input->midi;
}

wt_sound *wt_input_sound(const wt_input *input, wt_error *error) {
    if (input->midi)
        return wt_sound_synthesize(input->midi, input->settings.soundfont, input->settings.reverb,
                                   error);
    if (input->in_memory)
        return wt_sound_convert(&input->samples, input->path, error);
    if (input->kind == WT_INPUT_AUDIO)
        return wt_sound_open_track(input->path, input->track, error);
    wt_fail(error, "%s: a feature matrix has no sound to play", input->path);
    return NULL;
}

/* Everything that the sound depends on. */
static char *describe_content(const wt_input *input, const wt_sound *recording, wt_error *error) {
    g_autofree char *digest =
        input->in_memory ? g_strdup(input->digest) : wt_file_digest(input->path, error);
    if (digest && recording && wt_audio_track(recording) > 1)
        return g_strdup_printf("%s track %d", digest, wt_audio_track(recording));
    if (!digest || !input->midi)
        return g_steal_pointer(&digest);
    const char *font = wt_soundfont_digest(input->settings.soundfont, error);
    return font ? g_strjoin(" ", digest, font, input->settings.reverb ? "reverb" : "dry", NULL)
                : NULL;
}

/* Keeps a warning without its path, as the same content may come again under another name. */
typedef struct notebook {
    const char *path;
    GString *lines;
} notebook;

static void note_warning(void *context, const char *message) {
    notebook *book = context;
    size_t skip = g_str_has_prefix(message, book->path) ? strlen(book->path) : 0;
    g_string_append_printf(book->lines, "%s\n", message + skip);
}

/* Audio is opened first, so that a file past a limit is refused before all of it is digested. MIDI
 * is played only on a miss. */
static wt_analysis *load_or_analyze(const wt_input *input, wt_transform transform,
                                    GString *warnings, wt_error *error) {
    WT_AUTO(wt_sound) recording = input->midi ? NULL : wt_input_sound(input, error);
    if (!input->midi && !recording)
        return NULL;
    g_autofree char *content = input->cache ? describe_content(input, recording, error) : NULL;
    if (input->cache && !content)
        return NULL;
    g_autofree char *entry = content ? wt_cache_entry(input->cache, content, transform) : NULL;
    wt_analysis *analysis = entry ? wt_cache_load(entry, warnings) : NULL;
    if (analysis)
        return analysis;
    WT_AUTO(wt_sound) played = input->midi ? wt_input_sound(input, error) : NULL;
    if (!(played || recording) ||
        !(analysis = wt_analyze(played ? played : recording, transform, error)))
        return NULL;
    /* Another try may read more, and a file that changed may no longer have that digest. */
    bool lasting = (played || wt_audio_was_read_whole(recording)) &&
                   (input->in_memory || wt_file_stamp(input->path) == input->stamp);
    wt_error unsaved = {0};
    if (entry && lasting && !wt_cache_store(entry, analysis, warnings, &unsaved))
        wt_warn(error, "%s: its features were not cached: %s", input->path, unsaved.message);
    return analysis;
}

static wt_analysis *analyze_sound(const wt_input *input, wt_transform transform, wt_error *error) {
    g_autoptr(GString) warnings = g_string_new(NULL);
    wt_error noted = {.on_warning = note_warning, .context = &(notebook){input->path, warnings}};
    wt_cancellation *inherited = wt_cancellation_inherit(&noted, error);
    wt_analysis *analysis = load_or_analyze(input, transform, warnings, &noted);
    wt_cancellation_free(inherited);
    if (!analysis)
        wt_fail(error, "%s", noted.message);
    g_auto(GStrv) lines = g_strsplit(warnings->str, "\n", -1);
    for (char **line = lines; *line && **line; line++)
        wt_warn(error, "%s%s", input->path, *line);
    return analysis;
}

static wt_analysis *make_analysis(const wt_input *input, wt_transform transform, wt_error *error) {
    WT_AUTO(wt_analysis) analysis = input->kind == WT_INPUT_FEATURES
                                        ? wt_analysis_read_npy(input->path, transform, error)
                                        : analyze_sound(input, transform, error);
    if (!analysis)
        return NULL;
    if (input->settings.clip_end > 0)
        wt_analysis_clip(analysis, input->settings.clip_start, input->settings.clip_end);
    if (analysis->duration < 0.25)
        wt_fail(error, "%s: too short to align (%.2f s)", input->path, analysis->duration);
    else if (wt_analysis_peak(analysis, analysis->bins) < WT_SILENT_LEVEL)
        wt_fail(error, "%s: there is only silence", input->path);
    else
        return g_steal_pointer(&analysis);
    return NULL;
}

const wt_analysis *wt_input_analysis(wt_input *input, wt_transform transform, wt_error *error) {
    bool shared = input->kind == WT_INPUT_FEATURES && transform != WT_PITCH_CLASSES;
    wt_analysis **kept = &input->analyses[shared ? 0 : transform];
    g_mutex_lock(&input->lock);
    if (!*kept && wt_may_continue(error))
        *kept = make_analysis(input, transform, error);
    const wt_analysis *analysis = *kept;
    g_mutex_unlock(&input->lock);
    return analysis;
}

double wt_input_duration(wt_input *input, wt_transform transform, wt_error *error) {
    if (input->midi)
        return wt_midi_duration(input->midi) + WT_SYNTHESIS_TAIL;
    const wt_analysis *analysis = wt_input_analysis(input, transform, error);
    return analysis ? analysis->duration : -1;
}
