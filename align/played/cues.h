/* The events of a file that is being put together from pieces of another. */
#ifndef WT_PLAYED_CUES_H
#define WT_PLAYED_CUES_H

#include "align/media/midi/events.h"

/* An event with its own pointer to its bytes, which must outlive it. */
typedef struct wt_cue {
    wt_event event;
    const uint8_t *payload;
} wt_cue;

static inline wt_cue wt_cue_of(const wt_midi *source, const wt_event *event) {
    return (wt_cue){*event, wt_event_payload(source, event)};
}

/* Whether an event sends the rest of its track to a port. */
bool wt_cue_selects_port(const wt_cue *cue);

/* Sorts `cues` by tick and adds them to `result`, so that other programs read them as they are
 * meant. A track that has come to play on another port selects it, as it does in `source`. */
void wt_cues_add_to(wt_midi *result, GArray *cues, const wt_midi *source);

#endif
