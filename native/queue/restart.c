/* A stage of RESTART with fixed effort.
 * bridge/analysis/queues/restart/splitting.py joins the stages. */
#include <math.h>

#include "api.h"

enum { NODE_STATE = 4 };

/* What the steps of one trial share. */
typedef struct {
    aq_tandem *tandem;
    aq_tally *tally;
    double weight, losses, bad;
    int failed;
} path;

static double draw(path *p, const aq_source *source)
{
    double time;
    if (source->state_size)
        ab_fill(source->stream, &time, 1);
    else
        time = ab_next(source->stream);
    if (!(time >= 0 && time < INFINITY)) {
        p->failed = 1;
        p->bad = time;
        return 0;
    }
    return time * source->scale;
}

static double uniform(aq_tandem *tandem) { return exp(-ab_next(tandem->chance)); }

static size_t below(size_t n, double value) { return value < (double)n ? (size_t)value : n - 1; }

static void start_service(path *p, aq_node *node)
{
    node->age = 0;
    node->residual = node->present ? draw(p, &node->service) : 0;
}

static int is_last(const path *p, const aq_node *node)
{
    return node == p->tandem->nodes + p->tandem->node_count - 1;
}

static void arrive(path *p, aq_node *node)
{
    if (is_last(p, node)) {
        p->tally[node->present].seen += p->weight;
        p->tally[node->present].rises += node->present > node->last_seen ? p->weight : 0;
        p->losses += node->present > node->places;
        node->last_seen = node->present;
    }
    if (node->present <= node->places && node->present++ == 0)
        start_service(p, node);
}

/* Lets time pass at a queue and at all behind it. */
static void advance(path *p, aq_node *node, double left)
{
    for (;;) {
        int departs = node->present && node->residual <= left + node->tie;
        double step = departs && node->residual < left ? node->residual : left;
        if (is_last(p, node))
            p->tally[node->present].time += p->weight * step;
        else
            advance(p, node + 1, step);
        if (!departs)
            break;
        left -= step;
        node->present--;
        start_service(p, node);
        if (!is_last(p, node))
            arrive(p, node + 1);
    }
    node->age += left;
    node->residual -= left;
}

static double forecast(const aq_tandem *tandem)
{
    const double *x = tandem->source_state;
    double sum = tandem->baseline + (tandem->offsets ? tandem->offsets[(size_t)x[0]] : 0);
    for (size_t i = 0; i < tandem->arrivals.state_size; i++)
        sum += tandem->slopes[i] * x[i];
    return sum;
}

/* The importance function. Also brings source_state up to date, where that is needed. */
static size_t importance(const aq_tandem *tandem)
{
    if (tandem->slopes || tandem->state_visits)
        ab_save_state(tandem->arrivals.stream, tandem->source_state);
    double sum = 0;
    for (const aq_node *node = tandem->nodes; node < tandem->nodes + tandem->node_count; node++)
        sum += node->per_customer * (double)node->present - node->per_age * node->age;
    /* A fast source lowers the cost of each place that is left, so the forecast multiplies the
     * room. The logarithm of that product keeps the levels apart. */
    if (tandem->slopes) {
        double left = tandem->room - sum > 1 ? tandem->room - sum : 1;
        sum = forecast(tandem) - tandem->room * log(left / tandem->room);
    }
    /* In a slotted system the sum is a whole number up to rounding. */
    return sum > 0 ? below(tandem->top + 1, sum + 1e-6) : 0;
}

/* Linear between knots, and along the last piece beyond them. x is increasing. */
static double interpolate(const double *x, const double *y, size_t knots, double at)
{
    size_t low = 0;
    for (size_t count = knots - 1; count > 1; count -= count / 2)
        low += x[low + count / 2] <= at ? count / 2 : 0;
    return y[low] + (at - x[low]) * (y[low + 1] - y[low]) / (x[low + 1] - x[low]);
}

/* A queue fills during one long service. If all retrials inherited the end of that service, the
 * rare part would be drawn only once, so it is drawn anew, given how long the service has lasted. */
static void redraw_residual(aq_tandem *tandem, aq_node *node)
{
    double hazard = interpolate(node->times, node->hazards, node->knots, node->age);
    double end = interpolate(node->hazards, node->times, node->knots,
                             hazard + ab_next(tandem->chance));
    node->residual = end > node->age ? end - node->age : 0;
}

size_t aq_state_size(const aq_tandem *tandem)
{
    size_t size = tandem->arrivals.state_size;
    for (size_t j = 0; j < tandem->node_count; j++)
        size += NODE_STATE + tandem->nodes[j].service.state_size;
    return size;
}

static double *save_source(const aq_source *source, double *state)
{
    if (source->state_size)
        ab_save_state(source->stream, state);
    return state + source->state_size;
}

static const double *load_source(const aq_source *source, const double *state)
{
    if (source->state_size)
        ab_load_state(source->stream, state);
    return state + source->state_size;
}

void aq_save(const aq_tandem *tandem, double *state)
{
    state = save_source(&tandem->arrivals, state);
    for (const aq_node *node = tandem->nodes; node < tandem->nodes + tandem->node_count; node++) {
        state[0] = (double)node->present;
        state[1] = (double)node->last_seen;
        state[2] = node->age;
        state[3] = node->residual;
        state = save_source(&node->service, state + NODE_STATE);
    }
}

static void load(aq_tandem *tandem, const double *state)
{
    state = load_source(&tandem->arrivals, state);
    for (aq_node *node = tandem->nodes; node < tandem->nodes + tandem->node_count; node++) {
        node->present = (size_t)state[0];
        node->last_seen = (size_t)state[1];
        node->age = state[2];
        node->residual = state[3];
        state = load_source(&node->service, state + NODE_STATE);
        if (node->present && node->knots)
            redraw_residual(tandem, node);
    }
}

/* Reservoir sampling: each entrance so far is equally likely to be among those kept. */
static void enter(aq_tandem *tandem, aq_stage *stage)
{
    size_t slot = stage->entrances++;
    if (slot >= stage->capacity)
        slot = (size_t)(uniform(tandem) * (double)stage->entrances);
    if (slot < stage->capacity)
        aq_save(tandem, stage->saved + slot * aq_state_size(tandem));
}

/* Returns 0 if the trial was cut short. */
static int run_trial(path *p, aq_stage *stage, aq_trial *report)
{
    aq_tandem *tandem = p->tandem;
    const uint64_t earlier = stage->entrances;
    size_t now = importance(tandem), peak = now, arrivals = 0, occupancy = 0;
    p->losses = 0;
    /* A start came from below the floor, so it may have jumped to the ceiling too. */
    if (!stage->batch && now >= stage->ceiling)
        enter(tandem, stage);
    while (stage->batch ? arrivals < stage->batch : now >= stage->floor) {
        if (!stage->budget || p->failed || *stage->stop)
            return 0;
        stage->budget--;
        arrivals++;
        if (stage->visits)
            stage->visits[now]++;
        int counts = now < stage->ceiling;
        p->weight = counts ? stage->weight : 0;
        advance(p, tandem->nodes, draw(p, &tandem->arrivals));
        arrive(p, tandem->nodes);
        occupancy += tandem->nodes[tandem->node_count - 1].present;
        now = importance(tandem);
        if (tandem->state_visits)
            tandem->state_visits[(size_t)tandem->source_state[0]]++;
        peak = now > peak ? now : peak;
        if (counts && now >= stage->ceiling)
            enter(tandem, stage);
    }
    *report = (aq_trial){(double)arrivals, p->losses, (double)(stage->entrances - earlier),
                         (double)peak, (double)occupancy};
    return 1;
}

int aq_run_stage(aq_tandem *tandem, aq_stage *stage, double *bad)
{
    path p = {.tandem = tandem, .tally = stage->tally};
    const size_t size = aq_state_size(tandem);
    /* Evenly spaced from a random offset: every start has the same expected number of trials. */
    const double offset = uniform(tandem);
    const double spacing = (double)stage->start_count / (double)stage->trials;
    int complete = 1;
    for (size_t t = 0; t < stage->trials && complete; t++) {
        aq_trial unused;
        size_t start = below(stage->start_count, ((double)t + offset) * spacing);
        if (!stage->batch || t == 0)
            load(tandem, stage->starts + start * size);
        complete = run_trial(&p, stage, stage->reports ? stage->reports + t : &unused);
    }
    *bad = p.bad;
    return p.failed ? 2 : !complete;
}
