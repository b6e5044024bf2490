#include "search/optimizer/gaussian_process.h"

#include <glib.h>
#include <gsl/gsl_blas.h>
#include <gsl/gsl_linalg.h>
#include <gsl/gsl_multimin.h>
#include <gsl/gsl_statistics.h>
#include <math.h>
#include <string.h>

enum { FIT_ITERATIONS = 20, MOST_HYPERPARAMETERS = WT_MAX_DIMENSIONS + WT_GP_VARIANCES };
static const double JITTER = 1e-8, IMPOSSIBLE = 1e12, LARGEST_LOGARITHM = 30;
static const double EFFECT_WIDTH = 0.6;

struct wt_gp {
    wt_space space;
    size_t count;
    wt_sample *samples;
    double centre, scale; /* of the values */
    double hyperparameters[MOST_HYPERPARAMETERS];
    bool separable, factorized;
    double precisions[WT_MAX_DIMENSIONS]; /* 1 / l^2 */
    double joint, additive, noise, prior_variance;
    gsl_vector *targets, *weights, *column;
    gsl_matrix *factor, *inverse;
    /* For each two samples i > j, in that order. The matrices have a column for each dimension. */
    gsl_matrix *squared_gaps, *effects;
    gsl_vector *distances, *decays, *summed_effects, *residuals;
};

typedef struct normal {
    double mean, deviation;
} normal;

/* Priors on the logarithms keep a few points from being fitted wildly. Distances grow with the root
 * of the number of dimensions, so the expected length scale does too. */
static normal prior_of(const wt_gp *gp, size_t index) {
    static const normal VARIANCES[2][WT_GP_VARIANCES] = {{{-0.7, 1.2}, {-2.5, 1.5}, {-4, 2.5}},
                                                         {{-3, 1.2}, {-1, 1.5}, {-4, 2.5}}};
    const wt_space *space = &gp->space;
    if (index >= space->count)
        return VARIANCES[gp->separable][index - space->count];
    return (normal){log(wt_is_category(space, index) ? 2 : 0.3 * sqrt((double)space->count)), 0.7};
}

static double gap_between(const wt_gp *gp, const wt_position *a, const wt_position *b, size_t k) {
    return wt_is_category(&gp->space, k) ? a->at[k] != b->at[k] : a->at[k] - b->at[k];
}

static double effect_of(double squared_gap) {
    return 1 / (1 + squared_gap * (1 / (EFFECT_WIDTH * EFFECT_WIDTH)));
}

/* Matérn 5/2 at r = sqrt(5) times the distance, given exp(-r). */
static double matern(double r, double decay) {
    return (1 + r + r * r / 3) * decay;
}

/* Its derivative by the squared distance: -r (1 + r) exp(-r) / 3 by r, times 5 / (2 r). */
static double matern_slope(double r, double decay) {
    return -5.0 / 6 * (1 + r) * decay;
}

static bool adopt_hyperparameters(wt_gp *gp, const double *hyperparameters) {
    size_t dimensions = gp->space.count;
    for (size_t k = 0; k < dimensions + WT_GP_VARIANCES; k++) {
        gp->hyperparameters[k] = hyperparameters[k];
        if (!(fabs(hyperparameters[k]) < LARGEST_LOGARITHM))
            return false;
    }
    gp->prior_variance = gp->joint = exp(hyperparameters[dimensions + WT_GP_JOINT]);
    gp->additive = exp(hyperparameters[dimensions + WT_GP_ADDITIVE]);
    gp->noise = exp(hyperparameters[dimensions + WT_GP_NOISE]);
    for (size_t k = 0; k < dimensions; k++) {
        gp->precisions[k] = exp(-2 * hyperparameters[k]);
        gp->prior_variance += gp->additive * gp->precisions[k];
    }
    return true;
}

static bool factorize(wt_gp *gp, const double *hyperparameters) {
    size_t size = (gp->space.count + WT_GP_VARIANCES) * sizeof *hyperparameters;
    if (gp->factorized && memcmp(hyperparameters, gp->hyperparameters, size) == 0)
        return true;
    gp->factorized = false;
    if (!adopt_hyperparameters(gp, hyperparameters))
        return false;
    gsl_vector_view precisions = gsl_vector_view_array(gp->precisions, gp->space.count);
    gsl_blas_dgemv(CblasNoTrans, 5, gp->squared_gaps, &precisions.vector, 0, gp->distances);
    gsl_blas_dgemv(CblasNoTrans, gp->additive, gp->effects, &precisions.vector, 0,
                   gp->summed_effects);
    for (size_t i = 0, two = 0; i < gp->count; i++) {
        double *row = gsl_matrix_ptr(gp->factor, i, 0);
        for (size_t j = 0; j < i; j++, two++) {
            double r = gp->distances->data[two] = sqrt(gp->distances->data[two]);
            gp->decays->data[two] = exp(-r);
            row[j] = gp->joint * matern(r, gp->decays->data[two]) + gp->summed_effects->data[two];
        }
        row[i] = gp->prior_variance + gp->noise + JITTER;
    }
    gp->factorized = gsl_linalg_cholesky_decomp1(gp->factor) == GSL_SUCCESS &&
                     gsl_linalg_cholesky_solve(gp->factor, gp->targets, gp->weights) == GSL_SUCCESS;
    return gp->factorized;
}

/* Half the trace of R dK for each hyperparameter, where R = K^-1 - w w' and w = K^-1 y. R and K are
 * symmetric, so that is the sum below the diagonal and half of the sum on it. */
static void add_likelihood_gradient(wt_gp *gp, double *gradient) {
    size_t dimensions = gp->space.count;
    double *variances = gradient + dimensions, diagonal = 0, by_precision[WT_MAX_DIMENSIONS] = {0};
    gsl_matrix_memcpy(gp->inverse, gp->factor);
    gsl_linalg_cholesky_invert(gp->inverse);
    const double *weights = gp->weights->data;
    for (size_t i = 0, two = 0; i < gp->count; i++) {
        const double *row = gsl_matrix_ptr(gp->inverse, i, 0);
        for (size_t j = 0; j < i; j++, two++) {
            double residual = gp->residuals->data[two] = row[j] - weights[i] * weights[j];
            variances[WT_GP_JOINT] +=
                residual * gp->joint * matern(gp->distances->data[two], gp->decays->data[two]);
            variances[WT_GP_ADDITIVE] += residual * gp->summed_effects->data[two];
        }
        diagonal += (row[i] - weights[i] * weights[i]) / 2;
    }
    variances[WT_GP_JOINT] += diagonal * gp->joint;
    variances[WT_GP_ADDITIVE] += diagonal * (gp->prior_variance - gp->joint);
    variances[WT_GP_NOISE] += diagonal * gp->noise;
    gsl_vector_view sums = gsl_vector_view_array(by_precision, dimensions);
    gsl_blas_dgemv(CblasTrans, gp->additive, gp->effects, gp->residuals, 0, &sums.vector);
    for (size_t two = 0; two < gp->residuals->size; two++)
        gp->residuals->data[two] *= matern_slope(gp->distances->data[two], gp->decays->data[two]);
    gsl_blas_dgemv(CblasTrans, gp->joint, gp->squared_gaps, gp->residuals, 1, &sums.vector);
    for (size_t k = 0; k < dimensions; k++) /* a precision is exp(-2 log l) */
        gradient[k] -= 2 * gp->precisions[k] * (by_precision[k] + diagonal * gp->additive);
}

double wt_gp_loss(wt_gp *gp, const double *hyperparameters, double *gradient) {
    double loss = 0;
    for (size_t k = 0; k < gp->space.count + WT_GP_VARIANCES; k++) {
        normal prior = prior_of(gp, k);
        double z = (hyperparameters[k] - prior.mean) / prior.deviation;
        loss += z * z / 2;
        if (gradient)
            gradient[k] = z / prior.deviation;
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
    const double AMPLE_NOISE = -3, FIRST_STEP = 1, LINE_TOLERANCE = 0.7, FLAT = 0.5;
    size_t size = gp->space.count + WT_GP_VARIANCES;
    double start[MOST_HYPERPARAMETERS] = {0};
    for (size_t k = 0; k < size; k++)
        start[k] = prior_of(gp, k).mean;
    start[gp->space.count + WT_GP_NOISE] = AMPLE_NOISE; /* where the loss is smooth */
    gsl_vector_view view = gsl_vector_view_array(start, size);
    gsl_multimin_function_fdf function = {loss_only, gradient_only, loss_and_gradient, size, gp};
    gsl_multimin_fdfminimizer *minimizer =
        gsl_multimin_fdfminimizer_alloc(gsl_multimin_fdfminimizer_vector_bfgs2, size);
    gsl_multimin_fdfminimizer_set(minimizer, &function, &view.vector, FIRST_STEP, LINE_TOLERANCE);
    for (int i = 0; i < FIT_ITERATIONS; i++)
        if (gsl_multimin_test_gradient(minimizer->gradient, FLAT) != GSL_CONTINUE ||
            gsl_multimin_fdfminimizer_iterate(minimizer) != GSL_SUCCESS)
            break;
    if (!factorize(gp, minimizer->x->data))
        factorize(gp, start);
    gsl_multimin_fdfminimizer_free(minimizer);
}

static void tabulate_gaps(wt_gp *gp) {
    for (size_t i = 0, cell = 0; i < gp->count; i++) {
        for (size_t j = 0; j < i; j++) {
            for (size_t k = 0; k < gp->space.count; k++, cell++) {
                double gap = gap_between(gp, &gp->samples[i].position, &gp->samples[j].position, k);
                gp->squared_gaps->data[cell] = gap * gap;
                gp->effects->data[cell] = effect_of(gap * gap);
            }
        }
    }
}

wt_gp *wt_gp_fit(const wt_space *space, const wt_sample *samples, size_t count, bool separable) {
    gsl_set_error_handler_off(); /* a matrix that is not positive definite must not abort */
    size_t twos = count * (count - 1) / 2;
    wt_gp *gp = g_new(wt_gp, 1);
    *gp = (wt_gp){.space = *space,
                  .count = count,
                  .separable = separable,
                  .samples = g_memdup2(samples, count * sizeof *samples),
                  .targets = gsl_vector_alloc(count),
                  .weights = gsl_vector_alloc(count),
                  .column = gsl_vector_alloc(count),
                  .factor = gsl_matrix_calloc(count, count),
                  .inverse = gsl_matrix_alloc(count, count),
                  .squared_gaps = gsl_matrix_alloc(twos, space->count),
                  .effects = gsl_matrix_alloc(twos, space->count),
                  .distances = gsl_vector_calloc(twos),
                  .decays = gsl_vector_alloc(twos),
                  .summed_effects = gsl_vector_calloc(twos),
                  .residuals = gsl_vector_alloc(twos)};
    for (size_t i = 0; i < count; i++)
        gp->targets->data[i] = samples[i].value;
    gp->centre = gsl_stats_mean(gp->targets->data, 1, count);
    gp->scale = fmax(gsl_stats_sd_with_fixed_mean(gp->targets->data, 1, count, gp->centre), 1e-12);
    gsl_vector_add_constant(gp->targets, -gp->centre);
    gsl_vector_scale(gp->targets, 1 / gp->scale);
    tabulate_gaps(gp);
    fit_hyperparameters(gp);
    return gp;
}

void wt_gp_free(wt_gp *gp) {
    if (!gp)
        return;
    gsl_vector *vectors[] = {gp->targets, gp->weights,        gp->column,   gp->distances,
                             gp->decays,  gp->summed_effects, gp->residuals};
    gsl_matrix *matrices[] = {gp->factor, gp->inverse, gp->squared_gaps, gp->effects};
    for (size_t i = 0; i < G_N_ELEMENTS(vectors); i++)
        gsl_vector_free(vectors[i]);
    for (size_t i = 0; i < G_N_ELEMENTS(matrices); i++)
        gsl_matrix_free(matrices[i]);
    g_free(gp->samples);
    g_free(gp);
}

/* With sample i. `slopes` is NULL, or gets the derivatives along each dimension of `position`. */
static double covariance(const wt_gp *gp, const wt_position *position, size_t i, double *slopes) {
    double gaps[WT_MAX_DIMENSIONS], effects[WT_MAX_DIMENSIONS], squared = 0, summed = 0;
    for (size_t k = 0; k < gp->space.count; k++) {
        gaps[k] = gap_between(gp, position, &gp->samples[i].position, k);
        effects[k] = effect_of(gaps[k] * gaps[k]);
        squared += gp->precisions[k] * gaps[k] * gaps[k];
        summed += gp->precisions[k] * effects[k];
    }
    double r = sqrt(5 * squared), decay = exp(-r), joint_slope = gp->joint * matern_slope(r, decay);
    double effect_slope = -gp->additive / (EFFECT_WIDTH * EFFECT_WIDTH);
    for (size_t k = 0; slopes && k < gp->space.count; k++)
        slopes[k] = 2 * gaps[k] * gp->precisions[k] *
                    (joint_slope + effect_slope * effects[k] * effects[k]);
    return gp->joint * matern(r, decay) + gp->additive * summed;
}

double wt_gp_mean(wt_gp *gp, const wt_position *position) {
    double mean = 0;
    for (size_t i = 0; i < gp->count; i++)
        gp->column->data[i] = covariance(gp, position, i, NULL);
    gsl_blas_ddot(gp->column, gp->weights, &mean);
    return gp->centre + gp->scale * mean;
}

/* With c the covariances to the samples, the mean is c' w and the variance is the prior's less
 * c' K^-1 c. Their derivatives are dc' w and -2 dc' K^-1 c. */
wt_prediction wt_gp_predict(wt_gp *gp, const wt_position *position, wt_prediction *slopes) {
    double mean = wt_gp_mean(gp, position), explained = 0;
    gsl_blas_dtrsv(CblasLower, CblasNoTrans, CblasNonUnit, gp->factor, gp->column);
    gsl_blas_ddot(gp->column, gp->column, &explained);
    double deviation = sqrt(fmax(gp->prior_variance - explained, 1e-16));
    if (slopes) {
        gsl_blas_dtrsv(CblasLower, CblasTrans, CblasNonUnit, gp->factor, gp->column);
        memset(slopes, 0, gp->space.count * sizeof *slopes);
    }
    for (size_t i = 0; slopes && i < gp->count; i++) {
        double changes[WT_MAX_DIMENSIONS], of_mean = gp->scale * gp->weights->data[i];
        double of_deviation = -gp->scale * gp->column->data[i] / deviation;
        covariance(gp, position, i, changes);
        for (size_t k = 0; k < gp->space.count; k++) {
            double change = wt_is_category(&gp->space, k) ? 0 : changes[k];
            slopes[k].mean += of_mean * change;
            slopes[k].deviation += of_deviation * change;
        }
    }
    return (wt_prediction){mean, gp->scale * deviation};
}
