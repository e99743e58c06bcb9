/* exp(D0 x) on a grid whose spacing doubles every octave.

   Stride k is the matrix exp(D0 h 2^k), the square of stride k - 1. Each grid point is the
   point before it times a stride, so it costs one matrix product. The same products, run backwards,
   give the integrals that EM needs as derivatives. All terms are positive, so nothing cancels,
   and repeated eigenvalues, which Erlang phases have, do no harm. Each matrix is kept divided by
   its largest entry, so that a long gap does not underflow. */
#include "api.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The first stride is so short that two terms of the exponential series are exact. */
#define SPARE_STRIDES 26

typedef struct {
    double *matrices, *divisors, *log_scales;
} scaled_matrices;

struct ab_expm_grid {
    size_t n, per_octave, points, strides, first_stride;
    double h;
    scaled_matrices stride, point;
    double *by_stride, *scratch;
    double storage[];
};

/* c += factor * a b */
static void add_product(size_t n, double factor, const double *restrict a,
                        const double *restrict b, double *restrict c) {
    for (size_t i = 0; i < n; i++)
        for (size_t k = 0; k < n; k++) {
            double left = factor * a[i * n + k];
            if (left == 0) continue;
            for (size_t j = 0; j < n; j++) c[i * n + j] += left * b[k * n + j];
        }
}

static double *transposed(size_t n, const double *a, double *out) {
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++) out[j * n + i] = a[i * n + j];
    return out;
}

/* Entry i of `to` becomes entry i - 1 times stride k. */
static void multiply(ab_expm_grid *grid, scaled_matrices *to, size_t i, size_t k) {
    size_t n = grid->n, size = n * n;
    double *matrix = to->matrices + i * size, top = 1e-300;
    add_product(n, 1, matrix - size, grid->stride.matrices + k * size, matrix);
    for (size_t j = 0; j < size; j++)
        if (matrix[j] > top) top = matrix[j];
    /* Subnormal numbers would slow every later product. */
    for (size_t j = 0; j < size; j++) matrix[j] = matrix[j] < 1e-140 * top ? 0 : matrix[j] / top;
    to->divisors[i] = top;
    to->log_scales[i] = to->log_scales[i - 1] + grid->stride.log_scales[k] + log(top);
}

/* The stride that leads from point i - 1 to point i. */
static size_t stride_to(const ab_expm_grid *grid, size_t i) {
    size_t octave = (i - 1) / grid->per_octave;
    return grid->first_stride + (octave ? octave - 1 : 0);
}

static void build_strides(ab_expm_grid *grid, const double *d0, double fastest) {
    size_t n = grid->n, size = n * n, k = 0;
    /* Short strides are squared as F = exp(D0 h) - I, since adding I would lose a slow rate. */
    double *f = grid->scratch, *next = f + size;
    for (size_t j = 0; j < size; j++) f[j] = d0[j] * grid->h;
    add_product(n, grid->h * grid->h / 2, d0, d0, f);
    for (; k < grid->strides && fastest * ldexp(grid->h, (int)k) < 1; k++) {
        double *stride = grid->stride.matrices + k * size;
        memcpy(stride, f, size * sizeof *f);
        for (size_t i = 0; i < n; i++) stride[i * n + i] += 1;
        grid->stride.divisors[k] = 1;
        for (size_t j = 0; j < size; j++) next[j] = 2 * f[j];
        add_product(n, 1, f, f, next);
        memcpy(f, next, size * sizeof *f);
    }
    for (; k < grid->strides; k++) multiply(grid, &grid->stride, k, k - 1);
}

static double *place(scaled_matrices *set, size_t count, size_t size, double *free_space) {
    *set = (scaled_matrices){free_space, free_space + count * size, free_space + count * (size + 1)};
    return free_space + count * (size + 2);
}

ab_expm_grid *ab_expm_grid_open(size_t n, const double *d0, double step, size_t per_octave,
                                size_t points) {
    double fastest = 0;
    for (size_t i = 0; i < n; i++) fastest = fmax(fastest, -d0[i * n + i]);
    size_t first_stride = SPARE_STRIDES + (size_t)ilogb(fmin(fmax(1, fastest * step), 1e100));
    size_t strides = first_stride + points / per_octave + 1, size = n * n;
    size_t doubles = (strides + points) * (size + 2) + (strides + 4) * size;
    ab_expm_grid *grid = calloc(1, sizeof *grid + doubles * sizeof(double));
    if (!grid) return NULL;
    grid->n = n;
    grid->per_octave = per_octave;
    grid->points = points;
    grid->strides = strides;
    grid->first_stride = first_stride;
    grid->h = ldexp(step, -(int)first_stride);
    double *free_space = place(&grid->stride, strides, size, grid->storage);
    grid->by_stride = place(&grid->point, points, size, free_space);
    grid->scratch = grid->by_stride + strides * size;

    build_strides(grid, d0, fmin(fastest, 1e100 / step));
    for (size_t i = 0; i < n; i++) grid->point.matrices[i * n + i] = 1;
    for (size_t i = 1; i < points; i++) multiply(grid, &grid->point, i, stride_to(grid, i));
    return grid;
}

void ab_expm_grid_close(ab_expm_grid *grid) { free(grid); }

void ab_expm_grid_densities(const ab_expm_grid *grid, const double *d1, double *matrices,
                         double *log_scales) {
    size_t n = grid->n, size = n * n;
    memset(matrices, 0, grid->points * size * sizeof *matrices);
    memcpy(log_scales, grid->point.log_scales, grid->points * sizeof *log_scales);
    for (size_t i = 0; i < grid->points; i++)
        add_product(n, 1, grid->point.matrices + i * size, d1, matrices + i * size);
}

void ab_expm_grid_derivatives(ab_expm_grid *grid, const double *d1, const double *by_matrices,
                           double *by_d0, double *by_d1) {
    size_t n = grid->n, size = n * n, bytes = size * sizeof(double);
    double *by_point = grid->scratch, *by_previous = by_point + size;
    double *turned = by_previous + size, *d1_turned = transposed(n, d1, turned + size);
    memset(by_point, 0, bytes);
    memset(by_d1, 0, bytes);
    memset(grid->by_stride, 0, grid->strides * bytes);

    for (size_t i = grid->points - 1; i > 0; i--) {
        const double *point = grid->point.matrices + i * size;
        size_t k = stride_to(grid, i);
        double factor = 1 / grid->point.divisors[i];
        add_product(n, 1, transposed(n, point, turned), by_matrices + i * size, by_d1);
        add_product(n, 1, by_matrices + i * size, d1_turned, by_point);
        add_product(n, factor, transposed(n, point - size, turned), by_point,
                    grid->by_stride + k * size);
        memset(by_previous, 0, bytes);
        add_product(n, factor, by_point, transposed(n, grid->stride.matrices + k * size, turned),
                    by_previous);
        memcpy(by_point, by_previous, bytes);
    }
    for (size_t k = grid->strides - 1; k > 0; k--) {
        double *by_square = grid->by_stride + k * size, factor = 1 / grid->stride.divisors[k];
        transposed(n, grid->stride.matrices + (k - 1) * size, turned);
        add_product(n, factor, by_square, turned, by_square - size);
        add_product(n, factor, turned, by_square, by_square - size);
    }
    for (size_t j = 0; j < size; j++) by_d0[j] = grid->h * grid->by_stride[j];
}

void ab_round_to_grid(size_t n, const double *gaps, double step, size_t per_octave, size_t points,
                      double *carry, uint32_t *symbols) {
    for (size_t t = 0; t < n; t++) {
        double position = fmax(gaps[t] / step, 1);
        if (position >= 2.0 * (double)per_octave) {
            int octave = ilogb(position / (double)per_octave);
            position = ldexp(position, -octave) + (double)octave * (double)per_octave;
        }
        size_t below = (size_t)fmin(position, (double)points - 2);
        carry[below] += position - (double)below;
        int up = carry[below] > 0.5;
        carry[below] -= up;
        symbols[t] = (uint32_t)(below + (size_t)up);
    }
}
