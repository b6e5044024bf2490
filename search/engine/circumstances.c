#include "search/engine/circumstances.h"

#include "align/media/sound_source.h"

static json_t *describe_soundfont(const wt_input_settings *settings) {
    wt_error missing = {0}; /* reported if it is ever played */
    const char *checksum =
        settings->soundfont ? wt_soundfont_checksum(settings->soundfont, &missing) : NULL;
    return json_pack("{ss sb}", "checksum", checksum ? checksum : "", "reverb", settings->reverb);
}

json_t *wt_describe_soundfonts(const wt_worker_pool *workers) {
    return json_pack("[oo]", describe_soundfont(&workers->score),
                     describe_soundfont(&workers->recording));
}
