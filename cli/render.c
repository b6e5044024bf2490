#include "align/base/files.h"
#include "align/media/audio_file.h"
#include "cli/commands.h"

int cli_render(cli *run) {
    g_autofree char *output = NULL;
    const GOptionEntry options[] = {
        CLI_TEXT("output", 'o', &output, "The WAV or FLAC file to write", "FILE"), {0}};
    int status = cli_parse(
        run,
        &(cli_syntax){"MIDI -o FILE", "Writes a file as warptune hears it: mono, at 22,050 Hz.",
                      "render played.mid -o played.flac --soundfont FluidR3_GM.sf2 --reverb", 1, 1,
                      CLI_SOUND, options, NULL});
    if (status != CLI_SUCCESS)
        return status;
    if (!output || wt_same_file(output, run->operands[0]))
        return cli_usage(run, "-o must name a file other than the input");
    WT_AUTO(wt_input) input =
        wt_input_open(run->operands[0], &run->workers->recording, &run->error);
    WT_AUTO(wt_sound) sound = input ? wt_input_sound(input, &run->error) : NULL;
    WT_AUTO(wt_outputs) outputs = wt_outputs_new();
    bool written = sound && wt_audio_write(outputs, output, &sound, &(float){1}, 1, &run->error) &&
                   wt_outputs_commit(outputs, &run->error);
    return written ? CLI_SUCCESS : cli_fail(run);
}
