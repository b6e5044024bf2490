/* What a producer of sound implements, and helpers for consumers inside the project. */
#ifndef WT_MEDIA_SOUND_SOURCE_H
#define WT_MEDIA_SOUND_SOURCE_H

#include <glib.h>
#include <warptune/sound.h>

enum { WT_SYNTHESIS_TAIL = 1 }; /* seconds after the last note */

/* The first member of each kind of stream. */
struct wt_sound {
    /* Like wt_sound_read, but may return fewer samples; 0 only at the end. */
    ptrdiff_t (*produce)(wt_sound *sound, float *samples, size_t count, wt_error *error);
    void (*destroy)(wt_sound *sound);
};

/* All that is left of the stream, as an array of floats. */
GArray *wt_sound_read_all(wt_sound *sound, wt_error *error);

/* The SoundFont's wt_file_checksum and wt_file_digest. Both fail, with advice, if it is missing. */
const char *wt_soundfont_checksum(wt_soundfont *font, wt_error *error);
const char *wt_soundfont_digest(wt_soundfont *font, wt_error *error);
const char *wt_soundfont_path(const wt_soundfont *font);

#endif
