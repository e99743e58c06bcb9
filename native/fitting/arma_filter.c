/* The exact Gaussian likelihood of an ARMA process, by the Kalman filter in Harvey's form:
   state' = T state + ma * innovation, where T has `ar` as its first column and ones above its
   diagonal. The first entry of the state is what is observed. */
#include "api.h"

#include <math.h>

/* Once a prediction's variance is this near the innovation's, the gain has stopped changing. */
#define SETTLED 1e-13

void ab_arma_filter(size_t n, const double *x, double mean, size_t size, const double *ar,
                    const double *ma, double *covariance, double *sums) {
    double state[size + 1], gain[size + 1], squares = 0, logs = 0;
    for (size_t i = 0; i <= size; i++) state[i] = gain[i] = 0;

    size_t t = 0;
    for (; t < n && (t < size || covariance[0] - 1 > SETTLED); t++) {
        double variance = covariance[0], value = x[t] - mean, error = value - state[0];
        squares += error * error / variance;
        logs += log(variance);
        for (size_t i = 0; i < size; i++) gain[i] = covariance[i] / variance;
        for (size_t i = 0; i < size; i++)
            state[i] = ar[i] * value + state[i + 1] + gain[i + 1] * error;
        /* The observed entry has no variance left, so T only shifts the rest up and left. */
        for (size_t i = 0; i < size; i++)
            for (size_t j = 0; j < size; j++) {
                double rest = i + 1 < size && j + 1 < size ? covariance[(i + 1) * size + j + 1] : 0;
                covariance[i * size + j] = rest - gain[i + 1] * gain[j + 1] * variance + ma[i] * ma[j];
            }
    }

    for (size_t i = 0; i < size; i++) gain[i] = ma[i];
    double prediction = state[0];
    for (; t < n; t++) {
        double value = x[t] - mean, error = value - prediction;
        squares += error * error;
        prediction = ar[0] * value + state[1] + gain[1] * error;
        for (size_t i = 1; i < size; i++)
            state[i] = ar[i] * value + state[i + 1] + gain[i + 1] * error;
    }
    sums[0] = squares;
    sums[1] = logs;
}
