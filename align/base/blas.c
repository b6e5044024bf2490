#include "align/base/blas.h"

#include <glib.h>
#include <gsl/gsl_cblas.h>

void wt_blas_multiply(float scale, wt_factor first, wt_factor second, bool adding, float *product) {
    static GMutex turn;
    int rows = (int)(first.transposed ? first.columns : first.rows),
        inner = (int)(first.transposed ? first.rows : first.columns);
    int columns = (int)(second.transposed ? second.rows : second.columns);
    g_mutex_lock(&turn);
    cblas_sgemm(CblasRowMajor, first.transposed ? CblasTrans : CblasNoTrans,
                second.transposed ? CblasTrans : CblasNoTrans, rows, columns, inner, scale,
                first.values, (int)first.columns, second.values, (int)second.columns, adding,
                product, columns);
    g_mutex_unlock(&turn);
}
