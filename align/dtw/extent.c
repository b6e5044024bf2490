#include "align/dtw/extent.h"

#include "align/dtw/method.h"
#include "align/features/input_analysis.h"

wt_interval wt_input_extent(wt_input *input, const wt_design *design) {
    const wt_midi *midi = wt_input_midi(input);
    size_t count = 0;
    wt_error unused = {0};
    if (midi)
        return (wt_interval){wt_midi_notes(midi, &count)->start, wt_midi_duration(midi)};
    return (wt_interval){0, wt_input_duration(input, wt_design_transform(design), &unused)};
}
