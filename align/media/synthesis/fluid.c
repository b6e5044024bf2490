/* FluidSynth keeps its log handlers and its list of audio drivers in globals. We must silence the
 * one and empty the other, and it has no call to read either, so a host program's could not be put
 * back. Hence we load a private copy of the library, whose globals are ours alone. */
#include "align/media/synthesis/fluid.h"

#include "align/base/files.h"
#include "align/base/output.h"

#include <dlfcn.h>
#include <link.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { LARGEST_LIBRARY = 256 << 20 };

/* Turns the SONAME entry of a library that the loader has accepted into a SYMBOLIC one. The copy
 * then answers to no name that a host might load, and its calls stay within itself. */
static bool make_private(char *image) {
    const ElfW(Ehdr) *header = (void *)image;
    const ElfW(Phdr) *segments = (void *)(image + header->e_phoff);
    for (int i = 0; i < header->e_phnum; i++) {
        ElfW(Dyn) *entry =
            segments[i].p_type == PT_DYNAMIC ? (void *)(image + segments[i].p_offset) : NULL;
        for (; entry && entry->d_tag != DT_NULL; entry++) {
            if (entry->d_tag == DT_SONAME) {
                entry->d_tag = DT_SYMBOLIC;
                return true;
            }
        }
    }
    return false;
}

static void *load_private_copy(void *shared) {
    struct link_map *loaded = NULL;
    GBytes *bytes = dlinfo(shared, RTLD_DI_LINKMAP, &loaded) == 0
                        ? wt_file_read(loaded->l_name, LARGEST_LIBRARY, &(wt_error){0})
                        : NULL;
    size_t size = 0;
    g_autofree char *image = bytes ? g_bytes_unref_to_data(bytes, &size) : NULL;
    int file = image && make_private(image) ? memfd_create("warptune-fluidsynth", MFD_CLOEXEC) : -1;
    if (file < 0)
        return NULL;
    /* The loader remembers names. The dot keeps this one from a host that does the same. */
    g_autofree char *path = g_strdup_printf("/proc/%d/fd/./%d", getpid(), file);
    void *copy = wt_write_all(file, image, size) ? dlopen(path, RTLD_LAZY | RTLD_LOCAL) : NULL;
    close(file);
    return copy;
}

static bool find_function(void *library, const char *name, void *pointer) {
    void *address = dlsym(library, name);
    memcpy(pointer, &address, sizeof address);
    return address != NULL;
}

/* The first synth fills global tables, one of them from rand(), whose sequence is the host's.
 * It stays: deleting the last synth shuts down libinstpatch, which complains when it is used again.
 */
static void fill_tables(const wt_fluid *fluid) {
    static int32_t our_state[32];
    static fluid_synth_t *volatile first_synth; /* so that leak checkers see it */
    char *host_state = initstate(1, (char *)our_state, sizeof our_state);
    fluid_settings_t *settings = fluid->new_fluid_settings();
    fluid->fluid_settings_setint(settings, "synth.polyphony", 1);
    fluid->fluid_settings_setint(settings, "synth.reverb.active", 0);
    wt_check_leaks(false);
    if (!first_synth)
        first_synth = fluid->new_fluid_synth(settings);
    wt_check_leaks(true);
    setstate(host_state);
}

static bool load(wt_fluid *fluid, wt_error *error) {
    void *hosts = dlopen(WT_FLUIDSYNTH, RTLD_LAZY | RTLD_NOLOAD);
    void *shared = hosts ? hosts : dlopen(WT_FLUIDSYNTH, RTLD_LAZY | RTLD_LOCAL);
    void *copy = shared ? load_private_copy(shared) : NULL;
    bool found = shared != NULL;
#define FIND(name) found = found && find_function(copy ? copy : shared, #name, &fluid->name);
    WT_FLUID_FUNCTIONS(FIND)
    if (!found)
        return wt_fail(error, "cannot play MIDI without FluidSynth; install libfluidsynth3 (%s)",
                       dlerror());
    /* Where the system forbids the copy, a host's settings stand. */
    if (copy || !hosts) {
        for (int level = FLUID_PANIC; level < LAST_LOG_LEVEL; level++)
            fluid->fluid_set_log_function(level, NULL, NULL);
        /* Otherwise making settings probes the sound cards, noisily. */
        fluid->fluid_audio_driver_register((const char *[]){NULL});
    }
    fill_tables(fluid);
    return true;
}

const wt_fluid *wt_fluid_load(wt_error *error) {
    static GMutex lock;
    static wt_fluid fluid;
    static bool loaded;
    g_mutex_lock(&lock);
    loaded = loaded || load(&fluid, error);
    const wt_fluid *table = loaded ? &fluid : NULL;
    g_mutex_unlock(&lock);
    return table;
}
