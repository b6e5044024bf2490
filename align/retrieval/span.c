#include "align/retrieval/span.h"

#include <glib.h>
#include <math.h>

double wt_agreement(const float *strided, size_t stride, const float *plain, size_t dimensions) {
    const double SILENT = 1e-4; /* a product of two energies, which are usually near 1 */
    double product = 0, energies[2] = {0, 0};
    for (size_t k = 0; k < dimensions; k++) {
        product += strided[k * stride] * plain[k];
        energies[0] += strided[k * stride] * strided[k * stride];
        energies[1] += plain[k] * plain[k];
    }
    return product / sqrt(energies[0] * energies[1] + SILENT);
}

/* The likelihood ratio for a run with a raised mean grows as its sum over the root of its length.
 * So a pair joins the run if it is nearer to the run's mean than to chance, however good that is.
 */
double wt_set_span(const wt_frame_pair *path, size_t count, double chance, wt_hit *hit) {
    g_autofree double *sums = g_new0(double, count + 1);
    for (size_t i = 0; i < count; i++)
        sums[i + 1] = sums[i] + path[i].agreement - chance;
    size_t first = 0, length = count;
    double best = 0;
    for (size_t tried = 1; tried <= count; tried++) {
        double root = sqrt((double)tried);
        for (size_t from = 0; from + tried <= count; from++) {
            if (sums[from + tried] - sums[from] > best * root) {
                best = (sums[from + tried] - sums[from]) / root;
                first = from;
                length = tried;
            }
        }
    }
    hit->query_start = path[first].query_start;
    hit->query_end = path[first + length - 1].query_end;
    hit->start = path[first].start;
    hit->end = path[first + length - 1].end;
    hit->tempo = (hit->end - hit->start) / (hit->query_end - hit->query_start);
    return best;
}
