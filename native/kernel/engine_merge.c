/* AB_MERGE: the arrivals of all children, in the order of their times.
 *
 * A tournament tree finds the earliest. Its keys are the times' bits, with the child's number in
 * the lowest ten, so that one comparison of integers settles both. Times that agree to 12 digits
 * may thus count as equal, and then go by the children's order. */
#include "engine.h"

#include <string.h>

/* Times count from an origin that moves up after so many arrivals, to keep them small. */
enum { MAX_SENDERS = 1024, EPOCH = 1024 };

typedef struct {
    double time, size;
    ab_feed feed;
} sender;

typedef struct {
    double now, made;
    sender senders[];
} state;

static ab_needs needs(const ab_model *model)
{
    return (ab_needs){0, (sizeof(state) + model->child_count * sizeof(sender)) / sizeof(double)};
}

static void start(ab_node *s, const ab_origin *origin)
{
    sender *senders = ((state *)s->state)->senders;
    uint64_t words[AB_BLOCK];
    ab_generator generator;
    ab_seed(&generator, s->path, origin, AB_START_CHOICE);
    for (size_t i = 0; i < s->model->child_count; i++) {
        if (i % AB_BLOCK == 0)
            s->path->words(&generator, words);
        senders[i].time = ab_warm_up(&senders[i].feed, ab_child(s, i), s->model->warm_ups[i],
                                     words[i % AB_BLOCK], &senders[i].size);
    }
}

static uint64_t key_of(double time, size_t child)
{
    uint64_t bits;
    memcpy(&bits, &time, sizeof bits);
    return (bits & (UINT64_MAX >> 1) & ~(uint64_t)(MAX_SENDERS - 1)) | child;
}

static uint64_t earlier(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static size_t merge(ab_node *s, double *gaps, double *sizes, size_t n)
{
    state *own = (state *)s->state;
    sender *senders = own->senders;
    const size_t count = s->model->child_count;
    if (own->made == EPOCH) {
        for (size_t i = 0; i < count; i++)
            senders[i].time = ab_positive(senders[i].time - own->now);
        own->now = own->made = 0.0;
    }
    n = ab_min(n, EPOCH - (size_t)own->made);

    uint64_t tree[2 * MAX_SENDERS];
    size_t leaves = 1;
    while (leaves < count)
        leaves *= 2;
    for (size_t i = 0; i < leaves; i++)
        tree[leaves + i] = i < count ? key_of(senders[i].time, i) : UINT64_MAX;
    for (size_t i = leaves - 1; i; i--)
        tree[i] = earlier(tree[2 * i], tree[2 * i + 1]);

    uint64_t key = tree[1];
    double now = own->now;
    for (size_t t = 0; t < n; t++) {
        const size_t child = key % MAX_SENDERS;
        sender *winner = senders + child;
        const double time = winner->time > now ? winner->time : now;
        gaps[t] = time - now;
        now = time;
        if (sizes)
            sizes[t] = winner->size;
        const size_t at = ab_take(&winner->feed, ab_child(s, child));
        winner->time += winner->feed.gaps[at];
        winner->size = winner->feed.sizes[at];
        key = key_of(winner->time, child);
        for (size_t node = leaves + child; node > 1; node /= 2) {
            tree[node] = key;
            key = earlier(key, tree[node ^ 1]);
        }
    }
    own->now = now;
    own->made += (double)n;
    return n;
}

const ab_engine_type ab_merge_engine = {.needs = needs, .start = start, .generate = merge};
