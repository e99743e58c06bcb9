/* From (seed, stream) to the substreams of every node. */
#include "engine.h"

/* SplitMix64's output function: a bijection in which every bit affects every bit. */
static uint64_t mix(uint64_t x)
{
    x = (x ^ (x >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    x = (x ^ (x >> 27)) * UINT64_C(0x94d049bb133111eb);
    return x ^ (x >> 31);
}

/* Within a lane, (a, b) determines (seed, stream), so no two streams share a generator state. */
void ab_seed(ab_generator *generator, const ab_path *path, const ab_origin *origin,
             enum ab_purpose purpose)
{
    uint64_t warm_up[AB_BLOCK];
    for (uint64_t lane = 0; lane < AB_LANES; lane++) {
        uint64_t key = AB_LANES * (uint64_t)purpose + lane + 1;
        generator->a[lane] = mix(origin->seed + key * UINT64_C(0x9e3779b97f4a7c15));
        generator->b[lane] = mix(origin->stream + generator->a[lane]);
        generator->c[lane] = mix(generator->b[lane] + key);
    }
    generator->counter = 1;
    path->words(generator, warm_up);
}

/* The layer counts too, since a wrapped child has its parent's seed and children of its own. */
ab_origin ab_child_origin(const ab_model *model, const ab_origin *origin, size_t child)
{
    const ab_engine_type *engine = ab_engines[model->engine];
    const uint64_t place = (model->layer << 32) + child + 1;
    ab_origin own = *origin;
    if (child || !engine->wraps)
        own.seed = mix(origin->seed + place * UINT64_C(0xd1342543de82ef95));
    if (engine->child_time)
        own.time = engine->child_time(model, child, origin->time);
    return own;
}

void ab_start_words(const ab_node *s, const ab_origin *origin, uint64_t *words)
{
    ab_generator generator;
    ab_seed(&generator, s->path, origin, AB_START_CHOICE);
    s->path->words(&generator, words);
}

size_t ab_first_state(const ab_node *s, const ab_origin *origin)
{
    uint64_t words[AB_BLOCK];
    size_t state = 0;
    ab_start_words(s, origin, words);
    while (ab_uniform(words[0]) >= s->model->initial[state])
        state++;
    return state;
}
