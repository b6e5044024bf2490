/* One synth of 16 channels, with a SoundFont loaded. */
#ifndef WT_MEDIA_SYNTHESIS_ENGINE_H
#define WT_MEDIA_SYNTHESIS_ENGINE_H

#include <fluidsynth.h>
#include <warptune/sound.h>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>
#endif

typedef struct wt_engine {
    fluid_synth_t *synth;
    fluid_synth_t *keeper; /* which lends it the presets */
    wt_soundfont *font;
} wt_engine;

/* Any thread may call these. Stopping an engine that is all zero does nothing. */
bool wt_engine_start(wt_engine *engine, wt_soundfont *font, bool reverb, wt_error *error);
void wt_engine_stop(wt_engine *engine);

/* libinstpatch never frees its type tables, and leaks on a font that it refuses. To name it in a
 * suppression, LeakSanitizer would have to unwind through GLib at every allocation, which makes the
 * tests several times slower. */
static inline void wt_check_leaks(bool on) {
#ifdef __SANITIZE_ADDRESS__
    on ? __lsan_enable() : __lsan_disable();
#else
    (void)on;
#endif
}

#endif
