/* One synth of 16 channels, with a SoundFont loaded. */
#ifndef WT_MEDIA_SYNTHESIS_ENGINE_H
#define WT_MEDIA_SYNTHESIS_ENGINE_H

#include "align/media/synthesis/fluid.h"

#include <warptune/sound.h>

typedef struct wt_engine {
    const wt_fluid *fluid;
    fluid_settings_t *settings;
    fluid_synth_t *synth;
} wt_engine;

/* Any thread may call these. Stopping an engine that is all zero does nothing. */
bool wt_engine_start(wt_engine *engine, wt_soundfont *font, bool reverb, wt_error *error);
void wt_engine_stop(wt_engine *engine);

#endif
