/* Keeps decoded sound on the clock of its file, and says what did not fit. */
#ifndef WT_MEDIA_AUDIO_CLOCK_H
#define WT_MEDIA_AUDIO_CLOCK_H

#include "align/media/decoders/decoder.h"

/* All zero before the first block. Times are in seconds. */
typedef struct wt_audio_clock {
    double now;    /* how much sound and silence has been passed on; the caller advances it */
    double origin; /* the timestamp of time 0 */
    double last_stamp;
    double lost, first_loss; /* how much silence stands for lost sound, and from when */
    double repeated;         /* how much sound was dropped, as its time was taken */
    double first_jump;       /* where the timestamps stopped making sense, or 0 */
    bool started;
} wt_audio_clock;

/* The seconds of silence to put before a block with this timestamp, or if negative, of sound to
 * drop from its start. */
double wt_audio_clock_place(wt_audio_clock *clock, const wt_decoder *decoder, double stamp);

/* At the file's end: warns of each difference between what it states and what was read. Returns
 * whether all of its sound was read. */
bool wt_audio_clock_report(const wt_audio_clock *clock, const wt_decoder *decoder,
                           const wt_error *warnings);

#endif
