/* Prints when each beat of a score falls in a recording.
 * cc align.c $(pkg-config --cflags --libs warptune) */
#include <stdio.h>
#include <stdlib.h>
#include <warptune/align.h>
#include <warptune/played.h>

int main(int count, char **words) {
    wt_error error = {.message = "usage: align SCORE.mid RECORDING"};
    wt_input_settings settings = {0};
    WT_AUTO(wt_input) score = count == 3 ? wt_input_open(words[1], &settings, &error) : NULL;
    WT_AUTO(wt_input) recording = score ? wt_input_open(words[2], &settings, &error) : NULL;
    WT_AUTO(wt_design) design = recording ? wt_design_load("default", &error) : NULL;
    WT_AUTO(wt_aligner) aligner = design ? wt_aligner_new(&error) : NULL;
    WT_AUTO(wt_alignment) found =
        aligner ? wt_align(aligner, design, score, recording, NULL, &error) : NULL;
    if (!found || !wt_input_midi(score)) {
        fprintf(stderr, "%s\n", error.message);
        return 1;
    }
    printf("confidence %.2f\n", found->confidence);
    size_t beat_count = 0;
    wt_played_beat *beats =
        wt_played_beats(wt_input_midi(score), found->matched, false, &beat_count);
    for (size_t i = 0; i < beat_count; i++)
        printf("%d.%d %.3f\n", beats[i].bar, beats[i].beat, beats[i].time);
    free(beats);
    return 0;
}
