/* AB_CELLS: a sparse Markov chain, whose transitions choose slices of two quantile functions. */
#include "engine.h"

enum { KNOT_GUIDE = 1024 };

static ab_needs needs(const ab_model *model)
{
    (void)model;
    return (ab_needs){AB_POOL(AB_CHOICE) | AB_POOL(AB_HOLDING), 1};
}

static void start(ab_node *s, const ab_origin *origin)
{
    s->state[AB_PLACE] = (double)ab_first_state(s, origin);
}

/* The quantile function at a place within a cell that 32 random bits choose. */
AB_INLINE double quantile(const double *edge, const double *line, const uint16_t *guide,
                          uint32_t bits)
{
    const double p = edge[0] + (edge[1] - edge[0]) * (((double)bits + 0.5) * 0x1p-32);
    const double *piece = line + 3 * guide[(int)(p * KNOT_GUIDE)];
    while (AB_SELDOM(p > piece[3]))
        piece += 3;
    return piece[1] + (p - piece[0]) * piece[2];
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
    const uint32_t *guide = model->step_guide;
    const size_t states = model->state_count;
    size_t state = (size_t)s->state[AB_PLACE];
    n = ab_min(n, choices->left);
    for (size_t t = 0; t < n; t++) {
        const uint32_t entry = (guide + (choice[t] >> 56) * states)[state];
        size_t row = entry >> 16;
        state = entry & 0xffff;
        if (AB_SELDOM(entry & AB_UNDECIDED)) {
            const double u = ab_uniform(choice[t]);
            row += u >= model->cumulative[row];
            while (u >= model->cumulative[row])
                row++;
            state = model->outcomes[row];
        }
        const uint8_t *cell = model->cell_pairs + 2 * row;
        gaps[t] = quantile(model->gap_edges + cell[0], model->gap_line, model->gap_guide,
                           (uint32_t)(place[t] >> 32));
        if (sized)
            sizes[t] = quantile(model->size_edges + cell[1], model->size_line, model->size_guide,
                                (uint32_t)place[t]);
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
            sizes[t] = (sizes[t] / step + whole - whole) * step;
    return n;
}

const ab_engine_type ab_cells_engine = {.needs = needs, .start = start, .generate = generate};
