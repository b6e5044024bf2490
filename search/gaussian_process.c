#include "search/gaussian_process.h"

#include <glib.h>
#include <gsl/gsl_blas.h>
#include <gsl/gsl_linalg.h>
#include <gsl/gsl_multimin.h>
#include <gsl/gsl_statistics.h>
#include <math.h>

enum { FIT_ITERATIONS = 30 };
static const double JITTER = 1e-8, IMPOSSIBLE = 1e12;

struct wt_gp {
    wt_space space;
    size_t count;
    wt_observation *observations;
    double centre, scale; /* of the values */
    double precisions[WT_MAX_DIMENSIONS], signal, noise;
    gsl_vector *targets, *weights, *column;
    gsl_matrix *factor, *inverse;
};

/* Normal priors on the logarithms keep a few points from being fitted wildly. */
static void prior_of(const wt_gp *gp, size_t index, double *mean, double *deviation) {
    size_t dimensions = gp->space.dimensions;
    *mean = index < dimensions ? log(gp->space.levels[index] ? 2 : 0.3 * sqrt((double)dimensions))
            : index == dimensions ? 0
                                  : -7;
    *deviation = index <= dimensions ? 1.2 : 3;
}

/* Each dimension's share of the squared distance. Returns their sum. */
static double separation(const wt_gp *gp, const wt_point *a, const wt_point *b, double *shares) {
    double sum = 0;
    for (size_t k = 0; k < gp->space.dimensions; k++) {
        double gap = gp->space.levels[k] ? a->at[k] != b->at[k] : a->at[k] - b->at[k];
        shares[k] = gap * gap * gp->precisions[k];
        sum += shares[k];
    }
    return sum;
}

static double covariance(const wt_gp *gp, const wt_point *a, const wt_point *b) {
    double shares[WT_MAX_DIMENSIONS], r = sqrt(5 * separation(gp, a, b, shares));
    return gp->signal * (1 + r + r * r / 3) * exp(-r);
}

static bool factorize(wt_gp *gp, const double *hyperparameters) {
    size_t dimensions = gp->space.dimensions;
    for (size_t k = 0; k < dimensions + 2; k++)
        if (!(fabs(hyperparameters[k]) < 30))
            return false;
    for (size_t k = 0; k < dimensions; k++)
        gp->precisions[k] = exp(-2 * hyperparameters[k]);
    gp->signal = exp(hyperparameters[dimensions]);
    gp->noise = exp(hyperparameters[dimensions + 1]);
    for (size_t i = 0; i < gp->count; i++) {
        for (size_t j = 0; j < i; j++)
            gsl_matrix_set(gp->factor, i, j,
                           covariance(gp, &gp->observations[i].point, &gp->observations[j].point));
        gsl_matrix_set(gp->factor, i, i, gp->signal + gp->noise + JITTER);
    }
    return gsl_linalg_cholesky_decomp1(gp->factor) == GSL_SUCCESS &&
           gsl_linalg_cholesky_solve(gp->factor, gp->targets, gp->weights) == GSL_SUCCESS;
}

/* Half the trace of (K^-1 - w w') dK, for each hyperparameter. */
static void add_likelihood_gradient(wt_gp *gp, double *gradient) {
    size_t dimensions = gp->space.dimensions;
    gsl_matrix_memcpy(gp->inverse, gp->factor);
    gsl_linalg_cholesky_invert(gp->inverse);
    const double *weights = gp->weights->data;
    for (size_t i = 0; i < gp->count; i++) {
        for (size_t j = 0; j < i; j++) {
            double shares[WT_MAX_DIMENSIONS];
            double r = sqrt(
                5 * separation(gp, &gp->observations[i].point, &gp->observations[j].point, shares));
            double common = (gsl_matrix_get(gp->inverse, i, j) - weights[i] * weights[j]) *
                            gp->signal * exp(-r);
            for (size_t k = 0; k < dimensions; k++)
                gradient[k] += common * 5 / 3 * (1 + r) * shares[k];
            gradient[dimensions] += common * (1 + r + r * r / 3);
        }
        double diagonal = (gsl_matrix_get(gp->inverse, i, i) - weights[i] * weights[i]) / 2;
        gradient[dimensions] += diagonal * gp->signal;
        gradient[dimensions + 1] += diagonal * gp->noise;
    }
}

double wt_gp_loss(wt_gp *gp, const double *hyperparameters, double *gradient) {
    double loss = 0;
    for (size_t k = 0; k < gp->space.dimensions + 2; k++) {
        double mean = 0, deviation = 1;
        prior_of(gp, k, &mean, &deviation);
        double z = (hyperparameters[k] - mean) / deviation;
        loss += z * z / 2;
        if (gradient)
            gradient[k] = z / deviation;
    }
    if (!factorize(gp, hyperparameters))
        return IMPOSSIBLE;
    for (size_t i = 0; i < gp->count; i++)
        loss +=
            gp->targets->data[i] * gp->weights->data[i] / 2 + log(gsl_matrix_get(gp->factor, i, i));
    if (gradient)
        add_likelihood_gradient(gp, gradient);
    return loss;
}

static double loss_only(const gsl_vector *at, void *gp) {
    return wt_gp_loss(gp, at->data, NULL);
}

static void loss_and_gradient(const gsl_vector *at, void *gp, double *loss, gsl_vector *gradient) {
    *loss = wt_gp_loss(gp, at->data, gradient->data);
}

static void gradient_only(const gsl_vector *at, void *gp, gsl_vector *gradient) {
    wt_gp_loss(gp, at->data, gradient->data);
}

static void fit_hyperparameters(wt_gp *gp) {
    size_t size = gp->space.dimensions + 2;
    double start[WT_MAX_DIMENSIONS + 2], deviation = 0;
    for (size_t k = 0; k < size; k++)
        prior_of(gp, k, &start[k], &deviation);
    start[size - 1] = -4; /* from ample noise, where the loss is smooth */
    gsl_vector_view view = gsl_vector_view_array(start, size);
    gsl_multimin_function_fdf function = {loss_only, gradient_only, loss_and_gradient, size, gp};
    gsl_multimin_fdfminimizer *minimizer =
        gsl_multimin_fdfminimizer_alloc(gsl_multimin_fdfminimizer_vector_bfgs2, size);
    gsl_multimin_fdfminimizer_set(minimizer, &function, &view.vector, 0.5, 0.5);
    for (int i = 0;
         i < FIT_ITERATIONS && gsl_multimin_test_gradient(minimizer->gradient, 0.1) == GSL_CONTINUE;
         i++)
        if (gsl_multimin_fdfminimizer_iterate(minimizer) != GSL_SUCCESS)
            break;
    if (!factorize(gp, minimizer->x->data))
        factorize(gp, start);
    gsl_multimin_fdfminimizer_free(minimizer);
}

wt_gp *wt_gp_fit(const wt_space *space, const wt_observation *observations, size_t count) {
    gsl_set_error_handler_off(); /* a matrix that is not positive definite must not abort */
    wt_gp *gp = g_new(wt_gp, 1);
    *gp = (wt_gp){.space = *space,
                  .count = count,
                  .observations = g_memdup2(observations, count * sizeof *observations),
                  .targets = gsl_vector_alloc(count),
                  .weights = gsl_vector_alloc(count),
                  .column = gsl_vector_alloc(count),
                  .factor = gsl_matrix_calloc(count, count),
                  .inverse = gsl_matrix_alloc(count, count)};
    for (size_t i = 0; i < count; i++)
        gp->targets->data[i] = observations[i].value;
    gp->centre = gsl_stats_mean(gp->targets->data, 1, count);
    gp->scale = fmax(gsl_stats_sd_with_fixed_mean(gp->targets->data, 1, count, gp->centre), 1e-12);
    gsl_vector_add_constant(gp->targets, -gp->centre);
    gsl_vector_scale(gp->targets, 1 / gp->scale);
    fit_hyperparameters(gp);
    return gp;
}

void wt_gp_free(wt_gp *gp) {
    if (!gp)
        return;
    gsl_vector_free(gp->targets);
    gsl_vector_free(gp->weights);
    gsl_vector_free(gp->column);
    gsl_matrix_free(gp->factor);
    gsl_matrix_free(gp->inverse);
    g_free(gp->observations);
    g_free(gp);
}

double wt_gp_predict(wt_gp *gp, const wt_point *point, double *deviation) {
    double mean = 0, explained = 0;
    for (size_t i = 0; i < gp->count; i++)
        gp->column->data[i] = covariance(gp, point, &gp->observations[i].point);
    gsl_blas_ddot(gp->column, gp->weights, &mean);
    if (deviation) {
        gsl_blas_dtrsv(CblasLower, CblasNoTrans, CblasNonUnit, gp->factor, gp->column);
        gsl_blas_ddot(gp->column, gp->column, &explained);
        *deviation = gp->scale * sqrt(fmax(gp->signal - explained, 1e-16));
    }
    return gp->centre + gp->scale * mean;
}
