#include "align/work/cluster.h"

#include <string.h>

GBytes *wt_cluster_broadcast(wt_cluster *cluster, GBytes *bytes) {
    g_autoptr(GBytes) mine =
        bytes && wt_cluster_leads(cluster) ? g_bytes_ref(bytes) : g_bytes_new(NULL, 0);
    g_autoptr(GPtrArray) all = cluster ? cluster->exchange(cluster, mine) : NULL;
    return g_bytes_ref(all ? all->pdata[0] : mine);
}

bool wt_cluster_agree(wt_cluster *cluster, bool succeeded, wt_error *error) {
    if (!cluster)
        return succeeded;
    g_autoptr(GBytes) mine =
        g_bytes_new(error->message, succeeded ? 0 : strlen(error->message) + 1);
    g_autoptr(GPtrArray) all = cluster->exchange(cluster, mine);
    for (guint rank = 0; rank < all->len; rank++)
        if (g_bytes_get_size(all->pdata[rank]) > 0)
            return wt_fail(error, "%s", (const char *)g_bytes_get_data(all->pdata[rank], NULL));
    return true;
}
