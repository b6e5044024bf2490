#include "eval/results/provenance.h"

#include "align/base/cpu.h"
#include "align/base/files.h"

#include <stdint.h>
#include <string.h>

json_t *wt_describe_processor(void) {
    g_autofree char *facts = NULL;
    g_file_get_contents("/proc/cpuinfo", &facts, NULL, NULL);
    const char *line = facts ? strstr(facts, "model name") : NULL,
               *value = line ? strchr(line, ':') : NULL;
    g_autofree char *name =
        value ? g_strndup(value + 1, strcspn(value + 1, "\n")) : g_strdup("unknown");
    return json_pack("{so ss}", "name", wt_json_text(g_strstrip(name)), "kernels",
                     wt_cpu_name(wt_cpu_chosen()));
}

json_t *wt_data_checksum(const GPtrArray *paths) {
    uint64_t sum = 0;
    for (guint i = 0; i < paths->len; i++) {
        g_autofree char *digest = wt_file_checksum(paths->pdata[i], &(wt_error){0});
        g_autofree char *start = g_strndup(digest ? digest : "0", 2 * sizeof sum);
        sum += g_ascii_strtoull(start, NULL, 16);
    }
    return json_sprintf("%016" G_GINT64_MODIFIER "x", sum);
}
