#include "cli/commands.h"
#include "eval/bench/index.h"
#include "eval/metrics/statistics.h"

#include <sys/resource.h>
#include <sys/stat.h>

int cli_bench_index(cli *run) {
    g_autofree char *path = NULL;
    int entries = 1000000;
    const GOptionEntry options[] = {CLI_TEXT("output", 'o', &path, "The new index", "INDEX"),
                                    CLI_COUNT("entries", &entries, "Its size (1000000)"),
                                    {0}};
    int status =
        cli_parse(run, &(cli_syntax){"INDEX -o LARGER",
                                     "Pads a match or cover index with synthetic entries, so that "
                                     "you can time queries at scale.",
                                     "bench index songs.index -o large.index --entries 100000", 1,
                                     1, CLI_JSON, options, NULL});
    if (status != CLI_SUCCESS)
        return status;
    if (!path)
        return cli_usage(run, "-o must name the new index");
    WT_AUTO(wt_index) source = wt_index_open(run->operands[0], &run->error);
    gint64 start = g_get_monotonic_time();
    if (!source || !wt_write_padded_index(source, path, (size_t)entries, run->workers, &run->error))
        return cli_fail(run);
    struct rusage usage = {0};
    struct stat file = {0};
    getrusage(RUSAGE_SELF, &usage);
    stat(path, &file);
    double seconds = wt_seconds_since(start), memory = (double)usage.ru_maxrss / 1024,
           size = (double)file.st_size / (1 << 20);
    if (run->json)
        cli_print_json(json_pack("{ss ss si sf sf sf}", "benchmark", "index", "kind",
                                 source->design->retriever->kind, "entries", entries, "seconds",
                                 seconds, "memory_mib", memory, "size_mib", size));
    else
        printf("%.1f s, %.0f MiB of memory, %.0f MiB on disk\n", seconds, memory, size);
    return CLI_SUCCESS;
}
