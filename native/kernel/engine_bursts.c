/* AB_BURSTS: child 0 starts the bursts, child 1 gives their numbers of arrivals, and child 2 the
 * gaps within them. Times count from the latest start, so that the starts keep their own times. */
#include "engine.h"

#include <string.h>

enum { STARTS, COUNTS, INNER };

/* A burst in progress: its next arrival, and how many are left, that one included. */
typedef struct {
    double time, size, left;
} burst;

typedef struct {
    double now, next_start, next_size, carry, active;
    double first_gap, first_size; /* until they are used */
    ab_feed feeds[3];
    burst bursts[]; /* the one whose arrival is next comes last */
} state;

static ab_needs needs(const ab_model *model)
{
    return (ab_needs){0, (sizeof(state) + model->max_active * sizeof(burst)) / sizeof(double)};
}

static double child_time(const ab_model *model, size_t child, double time)
{
    return child == STARTS ? time - model->lead : time;
}

/* Moves the origin of time to the next start, and adds its burst. Returns how many are active. */
static size_t begin_burst(ab_node *s, state *own, size_t active)
{
    ab_feed *starts = own->feeds + STARTS, *counts = own->feeds + COUNTS;
    ab_feed *inner = own->feeds + INNER;
    burst *bursts = own->bursts, added = {0.0, own->next_size, 0.0};
    for (size_t i = 0; i < active; i++)
        bursts[i].time -= own->next_start;
    const size_t at = ab_take(starts, ab_child(s, STARTS));
    own->next_start = starts->gaps[at];
    own->next_size = starts->sizes[at];
    added.left = ab_whole(counts->gaps[ab_take(counts, ab_child(s, COUNTS))], &own->carry);
    if (added.left < 1.0)
        return active;
    if (s->model->has_sizes && !s->model->children[STARTS]->has_sizes)
        added.size = inner->sizes[ab_take(inner, ab_child(s, INNER))];
    if (AB_SELDOM(active == s->model->max_active)) {
        added.left += bursts[0].left;
        memmove(bursts, bursts + 1, --active * sizeof(burst));
    }
    bursts[active] = added;
    return active + 1;
}

static size_t interleave(ab_node *s, double *gaps, double *sizes, size_t n)
{
    state *own = (state *)s->state;
    ab_feed *inner = own->feeds + INNER;
    const int inner_sizes = s->model->children[INNER]->has_sizes;
    burst *bursts = own->bursts;
    double now = own->now, unwanted[AB_CHUNK];
    size_t active = (size_t)own->active, t = 0;
    sizes = sizes ? sizes : unwanted;
    while (t < n) {
        if (!active || bursts[active - 1].time > own->next_start) {
            now -= own->next_start;
            active = begin_burst(s, own, active);
            continue;
        }
        /* The burst goes on until a start or another burst's arrival comes between. */
        burst b = bursts[--active];
        double limit = own->next_start;
        if (active && bursts[active - 1].time < limit)
            limit = bursts[active - 1].time;
        size_t at = AB_FEED - (size_t)inner->left;
        do {
            gaps[t] = b.time - now;
            sizes[t++] = b.size;
            now = b.time;
            if ((b.left -= 1.0) < 1.0)
                break;
            if (AB_SELDOM(at == AB_FEED))
                at -= ab_draw(ab_child(s, INNER), inner->gaps, inner->sizes, AB_FEED);
            b.size = inner_sizes ? inner->sizes[at] : b.size;
            b.time += inner->gaps[at++];
        } while (t < n && b.time <= limit);
        inner->left = (double)(int)(AB_FEED - at);
        if (b.left >= 1.0) {
            size_t place = active++;
            for (; place && bursts[place - 1].time < b.time; place--)
                bursts[place] = bursts[place - 1];
            bursts[place] = b;
        }
    }
    own->now = now;
    own->active = (double)active;
    return n;
}

/* Begins `lead` seconds early, so that bursts may be in progress at the start. */
static void start(ab_node *s, const ab_origin *origin)
{
    state *own = (state *)s->state;
    const ab_model *model = s->model;
    uint64_t words[AB_BLOCK];
    ab_start_words(s, origin, words);
    own->carry = 0.5;
    own->next_start = ab_warm_up(own->feeds + STARTS, ab_child(s, STARTS), model->warm_ups[0],
                                 words[0], &own->next_size);
    double time = -model->lead, gap;
    do {
        interleave(s, &gap, &own->first_size, 1);
        time += gap;
    } while (time <= 1e-9 * model->lead); /* an arrival at 0 is passed over, however it rounds */
    own->first_gap = time;
}

static size_t bursts(ab_node *s, double *gaps, double *sizes, size_t n)
{
    state *own = (state *)s->state;
    if (own->first_gap == 0.0)
        return interleave(s, gaps, sizes, n);
    gaps[0] = own->first_gap;
    if (sizes)
        sizes[0] = own->first_size;
    own->first_gap = own->first_size = 0.0;
    return 1;
}

const ab_engine_type ab_bursts_engine = {
    .needs = needs, .start = start, .generate = bursts, .child_time = child_time};
