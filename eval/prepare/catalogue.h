/* Fuzzy matching of MIDI files' paths to a catalogue of recordings, by artist and title. */
#ifndef WT_EVAL_PREPARE_CATALOGUE_H
#define WT_EVAL_PREPARE_CATALOGUE_H

#include <glib.h>
#include <warptune/error.h>

typedef struct wt_listing {
    char *path;
    char *song; /* its artist and title, the same for every spelling of them */
} wt_listing;

typedef struct wt_catalogue wt_catalogue;

/* From a table of path, artist and title. */
wt_catalogue *wt_catalogue_read(const char *path, wt_error *error);
void wt_catalogue_free(wt_catalogue *catalogue);
WT_DEFINE_AUTO(wt_catalogue)

/* The listings that fit Artist/Title.mid or "Artist - Title.mid" best, if any fits well. They
 * belong to the catalogue. */
GPtrArray *wt_catalogue_find(wt_catalogue *catalogue, const char *midi_path);

#endif
