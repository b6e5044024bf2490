/* SoundFonts, and the synths that load them. */
#include "align/media/synthesis/engine.h"

#include "align/base/digest.h"
#include "align/base/files.h"
#include "align/media/sound_source.h"

#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define DEFAULT_SOUNDFONT "/usr/share/sounds/sf2/TimGM6mb.sf2"

struct wt_soundfont {
    char *path, *checksum, *digest;
    GMutex lock;
    wt_engine keeper; /* holds the samples in FluidSynth's cache, so that fresh synths start fast */
};

/* FluidSynth's SoundFont loaders share state. */
static GMutex engine_lock;

/* FluidSynth passes a file that it cannot load on to libinstpatch, which prints its complaints. So
 * it gets an alias, the path with a suffix, which only a loader with these callbacks can open. */
static void *open_alias(const char *alias) {
    g_autofree char *path = g_strndup(alias, (size_t)(strrchr(alias, '/') - alias));
    return fopen(path, "rbe");
}

static int read_font(void *bytes, fluid_long_long_t count, void *file) {
    return count >= 0 && fread(bytes, 1, (size_t)count, file) == (size_t)count ? FLUID_OK
                                                                               : FLUID_FAILED;
}

static int seek_font(void *file, fluid_long_long_t offset, int whence) {
    return fseeko(file, offset, whence) == 0 ? FLUID_OK : FLUID_FAILED;
}

static fluid_long_long_t tell_font(void *file) {
    return ftello(file);
}

static int close_font(void *file) {
    return fclose(file) == 0 ? FLUID_OK : FLUID_FAILED;
}

static bool load_font(const wt_engine *engine, const char *path, bool dls) {
    if (dls) /* a bank of the kind that only libinstpatch reads */
        return fluid_synth_sfload(engine->synth, path, 1) != FLUID_FAILED;
    fluid_sfloader_t *loader = new_fluid_defsfloader(engine->settings);
    if (!loader)
        return false;
    fluid_sfloader_set_callbacks(loader, open_alias, read_font, seek_font, tell_font, close_font);
    fluid_synth_add_sfloader(engine->synth, loader);
    /* Samples are cached by this name, so it changes when the file does. */
    g_autofree char *alias = g_strdup_printf("%s/%" G_GUINT64_FORMAT, path, wt_file_stamp(path));
    return fluid_synth_sfload(engine->synth, alias, 1) != FLUID_FAILED;
}

void wt_engine_stop(wt_engine *engine) {
    g_mutex_lock(&engine_lock);
    if (engine->synth)
        delete_fluid_synth(engine->synth);
    if (engine->settings)
        delete_fluid_settings(engine->settings);
    *engine = (wt_engine){0};
    g_mutex_unlock(&engine_lock);
}

void wt_quiet_fluidsynth(void) {
    for (int level = FLUID_PANIC; level < LAST_LOG_LEVEL; level++)
        fluid_set_log_function(level, NULL, NULL);
    fluid_audio_driver_register((const char *[]){NULL}); /* or making settings probes the cards */
}

/* The first synth fills global tables, one of them from rand(), whose sequence is the host's.
 * It stays: deleting the last synth shuts down libinstpatch, which complains when it is used again.
 */
static void fill_tables(void) {
    static int32_t our_state[32];
    static fluid_synth_t *volatile first_synth; /* so that leak checkers see it */
    if (first_synth)
        return;
    char *host_state = initstate(1, (char *)our_state, sizeof our_state);
    fluid_settings_t *settings = new_fluid_settings();
    fluid_settings_setint(settings, "synth.polyphony", 1);
    fluid_settings_setint(settings, "synth.reverb.active", 0);
    wt_check_leaks(false);
    first_synth = new_fluid_synth(settings);
    wt_check_leaks(true);
    setstate(host_state);
}

static bool advise(wt_error *error) {
    return wt_fail(error,
                   "cannot read the SoundFont %s; install timgm6mb-soundfont, or name another",
                   error->message);
}

static bool start(wt_engine *engine, const char *font, bool reverb, wt_error *error) {
    int file = wt_file_open(font, &(size_t){0}, error);
    if (file < 0)
        return advise(error);
    char head[12];
    bool dls = read(file, head, sizeof head) == sizeof head && memcmp(head + 8, "DLS ", 4) == 0;
    close(file);
    g_mutex_lock(&engine_lock);
    fill_tables();
    fluid_settings_t *settings = engine->settings = new_fluid_settings();
    fluid_settings_setnum(settings, "synth.sample-rate", WT_SAMPLE_RATE);
    fluid_settings_setint(settings, "synth.reverb.active", reverb);
    fluid_settings_setint(settings, "synth.chorus.active", 0);
    fluid_settings_setint(settings, "synth.threadsafe-api", 0);
    fluid_settings_setint(settings, "synth.lock-memory", 0);
    fluid_settings_setint(settings, "synth.device-id", 16); /* as GS files expect */
    engine->synth = new_fluid_synth(settings);
    wt_check_leaks(false);
    /* FluidSynth loads in a parallel region, whose threads would stay, and hang a forked child. The
     * setting is this thread's own. */
    int hosts_threads = omp_get_max_threads();
    omp_set_num_threads(1);
    bool loaded = engine->synth && load_font(engine, font, dls);
    omp_set_num_threads(hosts_threads);
    wt_check_leaks(true);
    g_mutex_unlock(&engine_lock);
    if (!loaded)
        wt_engine_stop(engine);
    return loaded || wt_fail(error, "%s: not a SoundFont that FluidSynth can load", font);
}

bool wt_engine_start(wt_engine *engine, wt_soundfont *font, bool reverb, wt_error *error) {
    g_mutex_lock(&font->lock);
    bool kept = font->keeper.synth || start(&font->keeper, font->path, false, error);
    g_mutex_unlock(&font->lock);
    return kept && start(engine, font->path, reverb, error);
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
    wt_engine_stop(&font->keeper);
    g_mutex_clear(&font->lock);
    g_free(font->path);
    g_free(font->checksum);
    g_free(font->digest);
    g_free(font);
}

const char *wt_soundfont_path(const wt_soundfont *font) {
    return font->path;
}

static const char *identify_once(wt_soundfont *font, char **kept,
                                 char *(*identify)(const char *, wt_error *), wt_error *error) {
    g_mutex_lock(&font->lock);
    if (!*kept && !(*kept = identify(font->path, error)))
        advise(error);
    const char *identity = *kept;
    g_mutex_unlock(&font->lock);
    return identity;
}

const char *wt_soundfont_checksum(wt_soundfont *font, wt_error *error) {
    return identify_once(font, &font->checksum, wt_file_checksum, error);
}

const char *wt_soundfont_digest(wt_soundfont *font, wt_error *error) {
    return identify_once(font, &font->digest, wt_file_digest, error);
}
