/* AB_SEGMENTS: a schedule of segments, each filled by one child. See bridge/models/segmented.py. */
#include "engine.h"

#include <string.h>

typedef struct {
    double owed; /* work that the child's segments still have to carry */
    ab_feed feed;
} account;

/* The accounts are followed by room for a window's gaps, and then for its sizes. */
typedef struct {
    double segment, time_left, fresh; /* `fresh` until the segment's first window */
    double waited;                    /* time that goes into the next gap */
    double made, given;               /* of the window's arrivals */
    account accounts[];
} schedule;

static size_t longest_window(const ab_model *model)
{
    size_t longest = 0;
    for (size_t i = 0; model->segment_work && i < model->child_count; i++)
        longest = model->child_window[i] > longest ? model->child_window[i] : longest;
    return longest;
}

static ab_needs needs(const ab_model *model)
{
    const size_t bytes = sizeof(schedule) + model->child_count * sizeof(account);
    return (ab_needs){AB_POOL(AB_CHOICE), bytes / sizeof(double) + 2 * longest_window(model)};
}

static void start(ab_node *s, const ab_origin *origin)
{
    const ab_model *model = s->model;
    schedule *now = (schedule *)s->state;
    const double phase = ab_phase(origin->time, model->segment_end[model->segment_total - 1]);
    size_t k = 0;
    while (phase >= model->segment_end[k])
        k++;
    now->segment = (double)k;
    now->time_left = model->segment_end[k] - phase;
    now->fresh = 1.0;
    if (model->segment_work) {
        uint64_t words[AB_BLOCK];
        ab_start_words(s, origin, words);
        for (size_t i = 0; i < model->child_count; i++)
            now->accounts[i].owed = -ab_uniform(words[i]) * model->child_work[i];
        now->accounts[model->segment_child[k]].owed +=
            model->segment_work[k] * (now->time_left / model->segment_time[k]);
    }
}

static void next_segment(const ab_model *model, schedule *now)
{
    const size_t next = (size_t)now->segment + 1, k = next < model->segment_total ? next : 0;
    now->waited += now->time_left;
    now->segment = (double)k;
    now->time_left = model->segment_time[k];
    now->fresh = 1.0;
    if (model->segment_work)
        now->accounts[model->segment_child[k]].owed += model->segment_work[k];
}

/* The index of the feed's next sample, which stays in the feed. */
static size_t peek(ab_feed *feed, ab_node *child)
{
    const size_t at = ab_take(feed, child);
    feed->left++;
    return at;
}

/* Without work: the child's arrivals as they come, until the segment's time is over. */
static size_t by_time(ab_node *s, double *gaps, double *sizes, size_t n)
{
    schedule *now = (schedule *)s->state;
    for (;; next_segment(s->model, now)) {
        const size_t child = s->model->segment_child[(size_t)now->segment];
        ab_feed *feed = &now->accounts[child].feed;
        const size_t at = peek(feed, ab_child(s, child)), most = ab_min(n, AB_FEED - at);
        double left = now->time_left;
        size_t made = 0;
        for (; made < most && feed->gaps[at + made] <= left; made++) {
            left -= gaps[made] = feed->gaps[at + made];
            if (sizes)
                sizes[made] = feed->sizes[at + made];
        }
        if (made) {
            gaps[0] += now->waited;
            now->waited = 0.0;
            now->time_left = left;
            feed->left -= (double)made;
            return made;
        }
        feed->gaps[at] -= left;
    }
}

/* Draws a window of the child's arrivals, and stretches it to its share of the segment's time. */
static size_t window(ab_node *s, size_t child, double *restrict gaps, double *restrict sizes)
{
    const ab_model *model = s->model;
    schedule *now = (schedule *)s->state;
    account *own = now->accounts + child;
    const double before = own->owed, mean = model->child_gap[child], overhead = model->overhead;
    const size_t most = model->child_window[child];
    double owed = before, busy = 0.0, idle = 0.0;
    size_t n = 0;
    while (owed > 0.0 && n < most) {
        size_t at = peek(&own->feed, ab_child(s, child));
        for (const size_t end = ab_min(AB_FEED, at + most - n); at < end && owed > 0.0; at++, n++) {
            const double gap = gaps[n] = own->feed.gaps[at], part = gap < mean ? gap : mean;
            owed -= (sizes[n] = own->feed.sizes[at]) + overhead;
            busy += part;
            idle += gap - part;
        }
        own->feed.left = (double)(AB_FEED - at);
    }
    own->owed = owed;
    const double time = now->time_left * ((before - (owed > 0.0 ? owed : 0.0)) / before);
    const double total = busy + idle;
    now->time_left -= time;
    const int only_idle = idle > model->least_idle_share * total && time >= busy;
    const double all = total > 0.0 ? time / total : 0.0;
    const double of_busy = only_idle ? 1.0 : all, of_idle = only_idle ? (time - busy) / idle : all;
    for (size_t t = 0; t < n; t++) {
        const double part = gaps[t] < mean ? gaps[t] : mean;
        gaps[t] = part * of_busy + (gaps[t] - part) * of_idle;
    }
    if (total == 0.0)
        gaps[0] = time;
    if (now->fresh) { /* so that no arrival falls on the segment's end in every stream */
        ab_pool *pool = ab_pool_of(s, AB_CHOICE);
        const double earlier = ab_uniform(*ab_unused_words(pool, s->path)) * gaps[0];
        pool->left--;
        gaps[0] += now->waited - earlier;
        now->waited = earlier;
        now->fresh = 0.0;
    }
    return n;
}

static size_t by_work(ab_node *s, double *gaps, double *sizes, size_t n)
{
    const ab_model *model = s->model;
    schedule *now = (schedule *)s->state;
    double *own_gaps = (double *)(now->accounts + model->child_count);
    double *own_sizes = own_gaps + (s->state + s->state_size - own_gaps) / 2;
    while (now->given == now->made) {
        const size_t child = model->segment_child[(size_t)now->segment];
        if (now->accounts[child].owed > 0.0) {
            now->made = (double)window(s, child, own_gaps, own_sizes);
            now->given = 0.0;
        } else {
            next_segment(model, now);
        }
    }
    const size_t at = (size_t)now->given;
    n = ab_min(n, (size_t)now->made - at);
    memcpy(gaps, own_gaps + at, n * sizeof(double));
    if (sizes)
        memcpy(sizes, own_sizes + at, n * sizeof(double));
    now->given += (double)n;
    return n;
}

static size_t generate(ab_node *s, double *gaps, double *sizes, size_t n)
{
    return (s->model->segment_work ? by_work : by_time)(s, gaps, sizes, n);
}

const ab_engine_type ab_segments_engine = {.needs = needs, .start = start, .generate = generate};
