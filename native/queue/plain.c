/* One queue on given gaps and service times. */
#include "api.h"

/* The clock is never absolute: only the rest of a gap and of a service are kept, so that rounding
 * does not grow with the length of the run. */
void aq_run(aq_queue *queue, const double *gaps, const double *services, size_t n, int lost_draw,
            aq_tally *tally, double *departures)
{
    aq_queue q = *queue;
    size_t present = q.admitted - q.departed;
    for (size_t i = 0; i < n; i++) {
        double left = gaps[i];
        while (present > 0 && q.residual <= left + q.tie) {
            double step = q.residual < left ? q.residual : left;
            tally[present--].time += step;
            left -= step;
            if (departures) {
                *departures++ = q.since_departure + step;
                q.since_departure = 0;
            }
            q.residual = q.waiting[++q.departed & q.mask];
        }
        tally[present].time += left;
        tally[present].seen += 1;
        tally[present].rises += present > q.last_seen;
        q.last_seen = present;
        q.since_departure += left;

        size_t admit = present <= q.places;
        q.waiting[q.admitted & q.mask] = *services;
        q.residual = present > 0 ? q.residual - left : *services;
        services += admit || lost_draw;
        q.admitted += admit;
        present += admit;
        q.peak = present > q.peak ? present : q.peak;
    }
    *queue = q;
}
