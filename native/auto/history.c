/* The loops behind the choice of a chain's states (bridge/fitting/auto/states.py). */
#include "api.h"

void ab_leaky_bucket(const double *drained, const double *sizes, size_t n, double speed,
                     double depth, float *levels)
{
    double level = 0.0;
    for (size_t t = 0; t < n; t++) {
        level = (level < depth ? level : depth) - speed * drained[t];
        level = (level > 0.0 ? level : 0.0) + sizes[t];
        levels[t] = (float)level;
    }
}

void ab_level_sums(const int64_t *rows, size_t n, const uint8_t *levels, size_t features,
                   const float *targets, float *sums)
{
    for (size_t i = 0; i < n; i++) {
        const float *restrict target = targets + rows[i] * AB_TARGETS;
        for (size_t f = 0; f < features; f++) {
            float *restrict sum = sums + (f * AB_LEVELS + levels[rows[i] * features + f]) * AB_TARGETS;
            for (size_t k = 0; k < AB_TARGETS; k++)
                sum[k] += target[k];
        }
    }
}
