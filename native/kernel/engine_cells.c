/* AB_CELLS: a sparse Markov chain, whose transitions choose slices of two quantile functions. */
#include "engine.h"

static ab_needs needs(const ab_model *model)
{
    (void)model;
    return (ab_needs){AB_POOL(AB_CHOICE) | AB_POOL(AB_HOLDING), 1};
}

static void start(ab_node *s, const ab_origin *origin)
{
    s->state[AB_PLACE] = (double)ab_first_state(s, origin);
}

/* The quantile function at the place within a cell that 32 random bits choose. */
AB_INLINE double quantile(const uint64_t *starts, const double *line, const uint16_t *guide,
                          uint64_t per_cell, uint64_t cell, uint64_t bits)
{
    const uint64_t place = cell << 32 | bits;
    size_t piece = guide[place * per_cell >> 32];
    if (AB_SELDOM(piece >= AB_UNDECIDED))
        for (piece -= AB_UNDECIDED; place >= starts[piece + 1];)
            piece++;
    return line[2 * piece] + (double)(int64_t)(place - starts[piece]) * line[2 * piece + 1];
}

/* `sized` is a constant in each call, so that the loop is compiled twice. The values are made in
 * the chain's loop, where they fill the time that a step waits for its load. */
AB_INLINE size_t walk(ab_node *s, double *restrict gaps, double *restrict sizes, size_t n,
                      const int sized)
{
    const ab_model *model = s->model;
    ab_pool *choices = ab_pool_of(s, AB_CHOICE), *places = ab_pool_of(s, AB_HOLDING);
    const uint64_t *choice = ab_unused_words(choices, s->path);
    const uint64_t *place = ab_unused_words(places, s->path);
    const uint32_t *guides[AB_BLOCK];
    size_t state = (size_t)s->state[AB_PLACE];
    n = ab_min(n, choices->left);
    for (size_t t = 0; t < n; t++) {
        const size_t part = (choice[t] >> 32) * model->step_guide_size >> 32;
        guides[t] = model->step_guide + part * model->state_count;
        AB_PREFETCH(guides[t] + state);
    }
    for (size_t t = 0; t < n; t++) {
        uint32_t step = guides[t][state];
        if (AB_SELDOM(step & AB_UNDECIDED)) {
            const double u = ab_uniform(choice[t]);
            size_t row = step >> 16;
            row += u >= model->cumulative[row];
            while (u >= model->cumulative[row])
                row++;
            step = model->steps[row];
        }
        state = step & 0xffff;
        gaps[t] = quantile(model->gap_starts, model->gap_line, model->gap_guide,
                           model->gap_guide_size, step >> 24, place[t] >> 32);
        if (sized)
            sizes[t] = quantile(model->size_starts, model->size_line, model->size_guide,
                                model->size_guide_size, step >> 16 & 255, (uint32_t)place[t]);
    }
    choices->left -= n;
    places->left -= n;
    s->state[AB_PLACE] = (double)state;
    return n;
}

static size_t generate(ab_node *s, double *gaps, double *sizes, size_t n)
{
    if (!sizes)
        return walk(s, gaps, NULL, n, 0);
    const double step = s->model->size_step, whole = 0x1p52;
    n = walk(s, gaps, sizes, n, 1);
    if (step) /* adding 2^52 rounds to the nearest whole number */
        for (size_t t = 0; t < n; t++)
            sizes[t] = (sizes[t] + whole - whole) * step;
    return n;
}

const ab_engine_type ab_cells_engine = {.needs = needs, .start = start, .generate = generate};
