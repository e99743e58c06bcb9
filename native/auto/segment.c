/* Viterbi's algorithm. A path either stays at its level or comes from the cheapest one. */
#include "api.h"

void ab_segment(size_t n, const double *x, size_t count, const double *levels, double penalty,
                uint16_t *scratch, uint8_t *labels)
{
    double cost[16] = {0}, least = 0.0;
    for (size_t t = 0; t < n; t++) {
        const double changing = least + penalty;
        unsigned stays = 0, cheapest = 0;
        for (unsigned k = 0; k < count; k++) {
            stays |= (unsigned)(cost[k] <= changing) << k;
            cost[k] = (cost[k] <= changing ? cost[k] : changing) +
                      (x[t] - levels[k]) * (x[t] - levels[k]);
            cheapest = cost[k] < cost[cheapest] ? k : cheapest;
        }
        least = cost[cheapest];
        scratch[t] = (uint16_t)stays;
        labels[t] = (uint8_t)cheapest;
    }
    for (size_t t = n; t-- > 1;)
        if (scratch[t] >> labels[t] & 1)
            labels[t - 1] = labels[t];
}
