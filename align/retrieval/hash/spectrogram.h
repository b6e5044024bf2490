/* The coarse spectrogram that an index keeps of a recording, so that its short list is aligned with
 * no file to decode, and the features that are compared there. */
#ifndef WT_RETRIEVAL_HASH_SPECTROGRAM_H
#define WT_RETRIEVAL_HASH_SPECTROGRAM_H

#include "align/retrieval/hash/spectra.h"
#include "align/retrieval/parameters.h"

/* A frame is the mean of two spectra. A recording's frames follow each other, and a query's overlap
 * by half, so that some of them are in phase with the recording's. */
enum { WT_SPECTRA_PER_FRAME = 2 };
#define WT_SPECTROGRAM_PERIOD (WT_SPECTRA_PER_FRAME * WT_SPECTRUM_PERIOD)

/* Square roots of magnitudes. */
typedef struct wt_stored_frame {
    uint8_t peak; /* of 255 for the recording's highest */
    uint8_t levels[WT_WIDE_BINS /
                   2]; /* of 15 for this frame's peak, the lower bin's in the low nibble */
} wt_stored_frame;

/* From wt_even_spectra. Writes spectra->frames / WT_SPECTRA_PER_FRAME frames. */
void wt_store_spectrogram(const wt_sequence *spectra, wt_stored_frame *frames);

/* Each bin has two features, of pitch and of onset. A query has more bins on either side, so that a
 * transposition of it is a window of its features. */
enum { WT_FEATURES_PER_BIN = 2, WT_FARTHEST_TRANSPOSITION = 6 };

/* A vector of about unit length for each stored frame. `decoy` is 0 or one of the WT_DECOYS: to
 * change the recording is as good as to change the query, and cheaper. */
wt_sequence *wt_recording_features(const wt_match_parameters *parameters,
                                   const wt_stored_frame *frames, size_t count, unsigned decoy);

/* From wt_even_spectra. Each vector is a column. */
wt_sequence *wt_query_features(const wt_match_parameters *parameters, const wt_sequence *spectra);

/* For the ends of a span: each side's frames less their spectral envelope, with no overlap. */
wt_sequence *wt_recording_peaks(const wt_stored_frame *frames, size_t count);
wt_sequence *wt_query_peaks(const wt_sequence *spectra);

#endif
