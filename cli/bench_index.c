#include "cli/commands.h"
#include "eval/bench/distractors.h"
#include "eval/metrics/statistics.h"

#include <sys/resource.h>
#include <sys/stat.h>

int cli_bench_index(cli *run) {
    g_autofree char *path = NULL;
    g_auto(GStrv) pools = NULL;
    int entries = 1000000;
    const GOptionEntry options[] = {
        CLI_TEXT("output", 'o', &path, "The new index", "INDEX"),
        CLI_COUNT("entries", &entries, "Its size (1000000)"),
        CLI_TEXTS("from", &pools,
                  "Music of other works to make distractors from; may be repeated. Without it, the "
                  "index serves only for timing",
                  "INPUT"),
        {0}};
    int status = cli_parse(
        run, &(cli_syntax){
                 "INDEX -o LARGER",
                 "Pads an index with synthetic entries, so that you can measure queries at scale.",
                 "bench index songs.index --from others/ -o large.index --entries 100000", 1, 1,
                 CLI_JSON | CLI_THREADS | CLI_CACHE, options, NULL});
    if (status != CLI_SUCCESS)
        return status;
    if (!path)
        return cli_usage(run, "-o must name the new index");
    WT_AUTO(wt_index) source = wt_index_open(run->operands[0], &run->error);
    gint64 start = g_get_monotonic_time();
    WT_AUTO(wt_material) material =
        source && pools ? wt_material_read(source->design->retriever, (const char *const *)pools,
                                           run->workers, &run->error)
                        : NULL;
    if (!source || (pools && !material) ||
        !wt_write_padded_index(source, material, path, (size_t)entries, run->workers, &run->error))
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
