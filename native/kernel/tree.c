/* The tree of nodes that a stream is: its layout in memory, its state, and drawing from it. */
#include "engine.h"

#include <string.h>

size_t ab_tree_bytes(const ab_model *model)
{
    const ab_needs needs = ab_engines[model->engine]->needs(model);
    size_t bytes = sizeof(ab_node) + needs.state * sizeof(double);
    for (int purpose = 0; purpose < AB_PURPOSES; purpose++)
        bytes += needs.pools & AB_POOL(purpose) ? sizeof(ab_pool) : 0;
    for (size_t i = 0; i < model->child_count; i++)
        bytes += sizeof(uint64_t) + ab_tree_bytes(model->children[i]);
    return bytes;
}

static void seed_pools(ab_node *s, const ab_origin *origin)
{
    for (enum ab_purpose purpose = 0; purpose < AB_PURPOSES; purpose++)
        if (s->pools[purpose]) {
            ab_seed(&ab_pool_of(s, purpose)->generator, s->path, origin, purpose);
            ab_pool_of(s, purpose)->left = 0;
        }
}

char *ab_tree_open(ab_node *s, const ab_model *model, const ab_path *path, double sign,
                   const ab_origin *origin)
{
    const ab_engine_type *engine = ab_engines[model->engine];
    const ab_needs needs = engine->needs(model);
    char *const base = (char *)s, *end = (char *)(s->state + needs.state);
    s->model = model;
    s->path = path;
    s->sign = sign;
    s->state_size = (uint32_t)needs.state;
    for (int purpose = 0; purpose < AB_PURPOSES; purpose++)
        if (needs.pools & AB_POOL(purpose)) {
            s->pools[purpose] = (uint32_t)(end - base);
            end += sizeof(ab_pool);
        }
    seed_pools(s, origin);

    uint64_t *offsets = (uint64_t *)end;
    s->children = (uint32_t)(end - base);
    end += model->child_count * sizeof(uint64_t);
    for (size_t i = 0; i < model->child_count; i++) {
        const ab_origin own = ab_child_origin(model, origin, i);
        offsets[i] = (uint64_t)(end - base);
        end = ab_tree_open((ab_node *)end, model->children[i], path, sign, &own);
    }
    if (engine->start)
        engine->start(s, origin);
    return end;
}

void ab_tree_reseed(ab_node *s, const ab_origin *origin)
{
    seed_pools(s, origin);
    for (size_t i = 0; i < s->model->child_count; i++) {
        const ab_origin own = ab_child_origin(s->model, origin, i);
        ab_tree_reseed(ab_child(s, i), &own);
    }
}

double *ab_tree_save(const ab_node *s, double *state)
{
    memcpy(state, s->state, s->state_size * sizeof(double));
    state += s->state_size;
    for (size_t i = 0; i < s->model->child_count; i++)
        state = ab_tree_save(ab_child(s, i), state);
    return state;
}

const double *ab_tree_load(ab_node *s, const double *state)
{
    memcpy(s->state, state, s->state_size * sizeof(double));
    state += s->state_size;
    for (size_t i = 0; i < s->model->child_count; i++)
        state = ab_tree_load(ab_child(s, i), state);
    return state;
}

static void run_programs(const double *programs, size_t length, double *values, size_t n)
{
    for (size_t at = 0; at < length; at += 1 + (size_t)programs[at])
        ab_transform_run(programs + at + 1, (size_t)programs[at], values, n);
}

/* Sizes that nobody asked for are made all the same, so that later ones stay with their gaps. */
size_t ab_draw(ab_node *s, double *gaps, double *sizes, size_t n)
{
    const ab_model *model = s->model;
    const ab_engine_type *engine = ab_engines[model->engine];
    double unwanted[AB_CHUNK];
    size_t made = 0, more = 1;
    for (; made < n && more; made += more) {
        double *room = !model->has_sizes ? NULL : sizes ? sizes + made : unwanted;
        more = engine->generate(s, gaps + made, room, ab_min(n - made, AB_CHUNK));
    }
    run_programs(model->programs, model->programs_length, gaps, made);
    if (sizes && !model->has_sizes)
        memset(sizes, 0, made * sizeof(double));
    else if (sizes)
        run_programs(model->size_programs, model->size_programs_length, sizes, made);
    return made;
}

double ab_warm_up(ab_feed *feed, ab_node *child, double seconds, uint64_t word, double *size)
{
    double time = -seconds * (1.0 + ab_uniform(word));
    do {
        const size_t at = ab_take(feed, child);
        time += feed->gaps[at];
        *size = feed->sizes[at];
    } while (time < 0.0);
    return time;
}
