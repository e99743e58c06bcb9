/* From (seed, stream) to the substreams and to a stationary state. */
#include "stream.h"

/* SplitMix64's output function: a bijection in which every bit affects every bit. */
static uint64_t mix(uint64_t x)
{
    x = (x ^ (x >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    x = (x ^ (x >> 27)) * UINT64_C(0x94d049bb133111eb);
    return x ^ (x >> 31);
}

/* Within a lane, (a, b) determines (seed, stream), so no two streams share a generator state. */
void ab_seed(ab_generator *generator, const ab_path *path, uint64_t seed, uint64_t stream,
             enum ab_purpose purpose)
{
    uint64_t warm_up[AB_BLOCK];
    for (uint64_t lane = 0; lane < AB_LANES; lane++) {
        uint64_t key = AB_LANES * (uint64_t)purpose + lane + 1;
        generator->a[lane] = mix(seed + key * UINT64_C(0x9e3779b97f4a7c15));
        generator->b[lane] = mix(stream + generator->a[lane]);
        generator->c[lane] = mix(generator->b[lane] + key);
    }
    generator->counter = 1;
    path->words(generator, warm_up);
}

static void start_filter(ab_stream *s, uint64_t seed, uint64_t stream)
{
    const ab_model *model = s->model;
    const size_t size = model->tap_count + model->mode_count + model->ar_count;
    double normals[AB_MAX_TAPS + AB_MAX_MODES + AB_MAX_AR + AB_BLOCK];
    ab_generator generator;
    ab_seed(&generator, s->path, seed, stream, AB_START_NORMAL);
    for (size_t made = 0; made < size; made += AB_BLOCK)
        s->path->normals(&generator, normals + made);
    for (size_t i = 0; i < size; i++) {
        double sum = 0.0;
        for (size_t j = 0; j < size; j++)
            sum += model->start[i * size + j] * normals[j];
        s->state[AB_FILTER + i] = s->sign * sum;
    }
}

static void start_place(ab_stream *s, uint64_t seed, uint64_t stream)
{
    const ab_model *model = s->model;
    uint64_t words[AB_BLOCK];
    ab_generator generator;
    ab_seed(&generator, s->path, seed, stream, AB_START_CHOICE);
    s->path->words(&generator, words);
    const double u = ab_uniform(words[0]);
    size_t place = 0;
    if (model->state_count)
        while (u >= model->initial[place])
            place++;
    if (model->starts_anywhere)
        place = ab_min((size_t)(u * (double)model->gap_count), model->gap_count - 1);
    s->state[AB_PLACE] = model->engine == AB_TES ? (double)(words[0] >> 12) : (double)place;
    s->state[AB_PARITY] = model->alternates ? (double)(words[1] >> 63) : 0.0;
}

void ab_start(ab_stream *s, uint64_t seed, uint64_t stream)
{
    ab_seed(&s->choices.generator, s->path, seed, stream, AB_CHOICE);
    ab_seed(&s->holding.generator, s->path, seed, stream, AB_HOLDING);
    ab_seed(&s->innovations.generator, s->path, seed, stream, AB_INNOVATION);
    start_filter(s, seed, stream);
    start_place(s, seed, stream);
}
