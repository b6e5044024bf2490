/* The events of a file that is being put together from pieces of another, and what becomes of each.
 */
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

typedef enum wt_role {
    WT_ROLE_NOTE,    /* a key goes down or up */
    WT_ROLE_SETTING, /* it holds until it is changed, so a jump must chase it */
    WT_ROLE_HEADING, /* a title or a name, which opens the file once */
    WT_ROLE_LYRIC,   /* a syllable, which appears whenever its place is played */
    WT_ROLE_MARKER,  /* likewise, and it is also kept where it lies outside the music */
    WT_ROLE_TIMING,  /* tempo, meter and the like, which are made anew */
} wt_role;

/* The role of each event. Release with g_free. */
wt_role *wt_roles_of(const wt_midi *midi);

#endif
