#ifndef WT_MEDIA_DECODERS_SAMPLES_H
#define WT_MEDIA_DECODERS_SAMPLES_H

#include "align/media/decoders/decoder.h"

#include <warptune/memory.h>

/* Reads `samples` as if they were `file`, which only names them. NULL if there are none, or their
 * type is unknown. */
wt_decoder *wt_decoder_samples(const wt_encoded_file *file, const wt_samples *samples,
                               wt_error *error);

#endif
