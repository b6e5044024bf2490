/* FluidSynth, loaded when first needed: it brings some fifty libraries, and most runs play nothing.
 */
#ifndef WT_MEDIA_SYNTHESIS_FLUID_H
#define WT_MEDIA_SYNTHESIS_FLUID_H

#include <fluidsynth.h>
#include <warptune/error.h>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>
#endif

/* clang-format off */
#define WT_FLUID_FUNCTIONS(X)                                                                      \
    X(new_fluid_settings) X(delete_fluid_settings) X(fluid_settings_setint)                        \
    X(fluid_settings_setnum) X(new_fluid_defsfloader) X(fluid_sfloader_set_callbacks)              \
    X(new_fluid_synth) X(delete_fluid_synth) X(fluid_synth_add_sfloader) X(fluid_synth_sfload)     \
    X(fluid_synth_all_notes_off) X(fluid_synth_bank_select) X(fluid_synth_cc)                      \
    X(fluid_synth_channel_pressure) X(fluid_synth_key_pressure) X(fluid_synth_noteoff)             \
    X(fluid_synth_noteon) X(fluid_synth_pitch_bend) X(fluid_synth_program_change)                  \
    X(fluid_synth_set_channel_type) X(fluid_synth_sysex) X(fluid_synth_system_reset)               \
    X(fluid_synth_write_float) X(fluid_audio_driver_register) X(fluid_set_log_function)
/* clang-format on */

/* FluidSynth's functions, under their own names. */
typedef struct wt_fluid {
#define WT_FLUID_MEMBER(name) __typeof__(name) *name;
    WT_FLUID_FUNCTIONS(WT_FLUID_MEMBER)
#undef WT_FLUID_MEMBER
} wt_fluid;

/* The same table for every call and thread; NULL if FluidSynth is not installed. */
const wt_fluid *wt_fluid_load(wt_error *error);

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
