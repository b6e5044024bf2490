/* Annotations: named moments and spans, from the files of other programs. */
#ifndef WARPTUNE_LABELS_H
#define WARPTUNE_LABELS_H

#include <warptune/midi.h>

WT_BEGIN_API

typedef struct wt_label {
    double start, end;      /* seconds; equal for a moment */
    const char *text;       /* never NULL; UTF-8, unless reading it gave a warning */
    double low_hz, high_hz; /* of a spectral selection in Audacity; otherwise both 0 */
} wt_label;

typedef struct wt_labels {
    wt_label *labels; /* in the file's order; the list owns them and their texts */
    size_t count;
} wt_labels;

/* Reads the file at `path`, or `size` bytes that stand for a file called `name`: an Audacity label
 * track, a Sonic Visualiser layer, a .lab file, a list of beats, a table with a header, LRC, SRT or
 * WebVTT. docs/annotations.md gives the rules. Where two readings are possible, a warning says
 * which was taken. The caller frees the result. On failure it returns NULL and sets `error`. */
wt_labels *wt_labels_read(const char *path, wt_error *error);
wt_labels *wt_labels_parse(const void *bytes, size_t size, const char *name, wt_error *error);

/* The lyrics of a MusicXML, MIDI or karaoke file, as a label for each line; perhaps none. Those of
 * wt_midi_unfold's result are at the recording's times. Their texts have the file's own bytes. The
 * caller frees the result. Never NULL. */
wt_labels *wt_midi_lyrics(const wt_midi *midi);

/* Writes LRC, SRT or WebVTT atomically, as `path` ends in .lrc, .srt or .vtt. On failure it returns
 * false, sets `error` and leaves `path` as it was. */
bool wt_labels_write(const wt_labels *labels, const char *path, wt_error *error);

/* NULL is allowed. */
void wt_labels_free(wt_labels *labels);
WT_DEFINE_AUTO(wt_labels)

WT_END_API

#endif
