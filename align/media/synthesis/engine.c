/* SoundFonts, and the synths that load them. */
#include "align/media/synthesis/engine.h"

#include "align/base/files.h"
#include "align/media/sound_source.h"

#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define DEFAULT_SOUNDFONT "/usr/share/sounds/sf2/TimGM6mb.sf2"

/* Loading a font costs as much as playing ten seconds. So it is loaded into a keeper, which plays
 * nothing, and lends its presets to one fresh synth after another. FluidSynth counts their users
 * without a lock, so synths that run together each have a keeper. */
struct wt_soundfont {
    char *path, *checksum, *digest;
    GMutex lock;
    GSList *idle_keepers; /* they share their samples, through FluidSynth's cache */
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

static bool load_font(fluid_synth_t *keeper, const char *path, bool dls) {
    if (dls) /* a bank of the kind that only libinstpatch reads */
        return fluid_synth_sfload(keeper, path, 0) != FLUID_FAILED;
    fluid_sfloader_t *loader = new_fluid_defsfloader(fluid_synth_get_settings(keeper));
    if (!loader)
        return false;
    fluid_sfloader_set_callbacks(loader, open_alias, read_font, seek_font, tell_font, close_font);
    fluid_synth_add_sfloader(keeper, loader);
    /* Samples are cached by this name, so it changes when the file does. */
    g_autofree char *alias = g_strdup_printf("%s/%" G_GUINT64_FORMAT, path, wt_file_stamp(path));
    return fluid_synth_sfload(keeper, alias, 0) != FLUID_FAILED;
}

static void free_synth(void *synth) {
    if (!synth)
        return;
    g_mutex_lock(&engine_lock);
    fluid_settings_t *settings = fluid_synth_get_settings(synth);
    delete_fluid_synth(synth);
    delete_fluid_settings(settings);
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

static fluid_synth_t *new_synth(int voices, bool reverb) {
    g_mutex_lock(&engine_lock);
    fill_tables();
    fluid_settings_t *settings = new_fluid_settings();
    fluid_settings_setnum(settings, "synth.sample-rate", WT_SAMPLE_RATE);
    fluid_settings_setint(settings, "synth.polyphony", voices);
    fluid_settings_setint(settings, "synth.reverb.active", reverb);
    fluid_settings_setint(settings, "synth.chorus.active", 0);
    fluid_settings_setint(settings, "synth.threadsafe-api", 0);
    fluid_settings_setint(settings, "synth.lock-memory", 0);
    fluid_settings_setint(settings, "synth.device-id", 16); /* as GS files expect */
    fluid_synth_t *synth = new_fluid_synth(settings);
    if (!synth)
        delete_fluid_settings(settings);
    g_mutex_unlock(&engine_lock);
    return synth;
}

static fluid_synth_t *new_keeper(const char *font, wt_error *error) {
    int file = wt_file_open(font, &(size_t){0}, error);
    if (file < 0 && !advise(error))
        return NULL;
    char head[12];
    bool dls = read(file, head, sizeof head) == sizeof head && memcmp(head + 8, "DLS ", 4) == 0;
    close(file);
    fluid_synth_t *keeper = new_synth(1, false);
    g_mutex_lock(&engine_lock);
    wt_check_leaks(false);
    /* FluidSynth loads in a parallel region, whose threads would stay, and hang a forked child. The
     * setting is this thread's own. */
    int hosts_threads = omp_get_max_threads();
    omp_set_num_threads(1);
    bool loaded = keeper && load_font(keeper, font, dls);
    omp_set_num_threads(hosts_threads);
    wt_check_leaks(true);
    g_mutex_unlock(&engine_lock);
    if (loaded)
        return keeper;
    free_synth(keeper);
    wt_fail(error, "%s: not a SoundFont that FluidSynth can load", font);
    return NULL;
}

static const char *lent_name(fluid_sfont_t *loan) {
    return fluid_sfont_get_name(fluid_sfont_get_data(loan));
}

static fluid_preset_t *lent_preset(fluid_sfont_t *loan, int bank, int program) {
    return fluid_sfont_get_preset(fluid_sfont_get_data(loan), bank, program);
}

bool wt_engine_start(wt_engine *engine, wt_soundfont *font, bool reverb, wt_error *error) {
    enum { VOICES = 256 }; /* FluidSynth's default */
    g_mutex_lock(&font->lock);
    fluid_synth_t *keeper = font->idle_keepers ? font->idle_keepers->data : NULL;
    font->idle_keepers = g_slist_remove(font->idle_keepers, keeper);
    g_mutex_unlock(&font->lock);
    if (!keeper && !(keeper = new_keeper(font->path, error)))
        return false;
    *engine = (wt_engine){new_synth(VOICES, reverb), keeper, g_atomic_rc_box_acquire(font)};
    fluid_sfont_t *loan =
        engine->synth ? new_fluid_sfont(lent_name, lent_preset, NULL, NULL, delete_fluid_sfont)
                      : NULL;
    if (!loan) {
        wt_fail(error, "%s: out of memory while starting a synthesizer", font->path);
        wt_engine_stop(engine);
        return false;
    }
    fluid_sfont_set_data(loan, fluid_synth_get_sfont(keeper, 0));
    fluid_synth_add_sfont(engine->synth, loan);
    return true;
}

void wt_engine_stop(wt_engine *engine) {
    wt_soundfont *font = engine->font;
    if (!font)
        return;
    free_synth(engine->synth);
    g_mutex_lock(&font->lock);
    font->idle_keepers = g_slist_prepend(font->idle_keepers, engine->keeper);
    g_mutex_unlock(&font->lock);
    wt_soundfont_free(font);
    *engine = (wt_engine){0};
}

wt_soundfont *wt_soundfont_new(const char *path) {
    const char *chosen = path ? path : g_getenv("WARPTUNE_SOUNDFONT");
    wt_soundfont *font = g_atomic_rc_box_new0(wt_soundfont);
    font->path = g_strdup(chosen && *chosen ? chosen : DEFAULT_SOUNDFONT);
    g_mutex_init(&font->lock);
    return font;
}

static void clear_font(void *pointer) {
    wt_soundfont *font = pointer;
    g_slist_free_full(font->idle_keepers, free_synth);
    g_mutex_clear(&font->lock);
    g_free(font->path);
    g_free(font->checksum);
    g_free(font->digest);
}

/* A sound may outlive the font that its caller has freed. */
void wt_soundfont_free(wt_soundfont *font) {
    if (font)
        g_atomic_rc_box_release_full(font, clear_font);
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
