/* A stage of RESTART with fixed effort. bridge/analysis/queues/restart/splitting.py joins the stages. */
#include <math.h>

#include "api.h"

enum { NODE_STATE = 4 };

/* What the steps of one trial share. */
typedef struct {
    aq_line *line;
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

static double uniform(aq_line *line) { return exp(-ab_next(line->chance)); }

static size_t below(size_t n, double value) { return value < (double)n ? (size_t)value : n - 1; }

static void start_service(path *p, aq_node *node)
{
    node->age = 0;
    node->residual = node->present ? draw(p, &node->service) : 0;
}

static int is_last(const path *p, const aq_node *node)
{
    return node == p->line->nodes + p->line->node_count - 1;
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

static double forecast(const aq_line *line)
{
    const double *x = line->source_state;
    double sum = line->baseline + (line->offsets ? line->offsets[(size_t)x[0]] : 0);
    for (size_t i = 0; i < line->arrivals.state_size; i++)
        sum += line->slopes[i] * x[i];
    return sum;
}

/* Also brings source_state up to date, where that is needed. */
static size_t score(const aq_line *line)
{
    if (line->slopes || line->state_visits)
        ab_save_state(line->arrivals.stream, line->source_state);
    double sum = 0;
    for (const aq_node *node = line->nodes; node < line->nodes + line->node_count; node++)
        sum += node->per_customer * (double)node->present - node->per_age * node->age;
    /* A fast source lowers the cost of each place that is left, so the forecast multiplies the
     * room. The logarithm of that product keeps the levels apart. */
    if (line->slopes) {
        double left = line->room - sum > 1 ? line->room - sum : 1;
        sum = forecast(line) - line->room * log(left / line->room);
    }
    /* In a slotted system the sum is a whole number up to rounding. */
    return sum > 0 ? below(line->top + 1, sum + 1e-6) : 0;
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
static void redraw_residual(aq_line *line, aq_node *node)
{
    double hazard = interpolate(node->times, node->hazards, node->knots, node->age);
    double end = interpolate(node->hazards, node->times, node->knots,
                             hazard + ab_next(line->chance));
    node->residual = end > node->age ? end - node->age : 0;
}

size_t aq_state_size(const aq_line *line)
{
    size_t size = line->arrivals.state_size;
    for (size_t j = 0; j < line->node_count; j++)
        size += NODE_STATE + line->nodes[j].service.state_size;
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

void aq_save(const aq_line *line, double *state)
{
    state = save_source(&line->arrivals, state);
    for (const aq_node *node = line->nodes; node < line->nodes + line->node_count; node++) {
        state[0] = (double)node->present;
        state[1] = (double)node->last_seen;
        state[2] = node->age;
        state[3] = node->residual;
        state = save_source(&node->service, state + NODE_STATE);
    }
}

static void load(aq_line *line, const double *state)
{
    state = load_source(&line->arrivals, state);
    for (aq_node *node = line->nodes; node < line->nodes + line->node_count; node++) {
        node->present = (size_t)state[0];
        node->last_seen = (size_t)state[1];
        node->age = state[2];
        node->residual = state[3];
        state = load_source(&node->service, state + NODE_STATE);
        if (node->present && node->knots)
            redraw_residual(line, node);
    }
}

/* Reservoir sampling: each entrance so far is equally likely to be among those kept. */
static void enter(aq_line *line, aq_stage *stage)
{
    size_t slot = stage->entrances++;
    if (slot >= stage->capacity)
        slot = (size_t)(uniform(line) * (double)stage->entrances);
    if (slot < stage->capacity)
        aq_save(line, stage->saved + slot * aq_state_size(line));
}

/* Returns 0 if the trial was cut short. */
static int run_trial(path *p, aq_stage *stage, aq_trial *report)
{
    aq_line *line = p->line;
    const uint64_t earlier = stage->entrances;
    size_t now = score(line), peak = now, arrivals = 0, occupancy = 0;
    p->losses = 0;
    /* A start came from below the floor, so it may have jumped to the ceiling too. */
    if (!stage->stretch && now >= stage->ceiling)
        enter(line, stage);
    while (stage->stretch ? arrivals < stage->stretch : now >= stage->floor) {
        if (!stage->budget || p->failed || *stage->stop)
            return 0;
        stage->budget--;
        arrivals++;
        if (stage->visits)
            stage->visits[now]++;
        int counts = now < stage->ceiling;
        p->weight = counts ? stage->weight : 0;
        advance(p, line->nodes, draw(p, &line->arrivals));
        arrive(p, line->nodes);
        occupancy += line->nodes[line->node_count - 1].present;
        now = score(line);
        if (line->state_visits)
            line->state_visits[(size_t)line->source_state[0]]++;
        peak = now > peak ? now : peak;
        if (counts && now >= stage->ceiling)
            enter(line, stage);
    }
    *report = (aq_trial){(double)arrivals, p->losses, (double)(stage->entrances - earlier),
                         (double)peak, (double)occupancy};
    return 1;
}

int aq_run_stage(aq_line *line, aq_stage *stage, double *bad)
{
    path p = {.line = line, .tally = stage->tally};
    const size_t size = aq_state_size(line);
    /* Evenly spaced from a random offset: every start has the same expected number of trials. */
    const double offset = uniform(line);
    const double spacing = (double)stage->start_count / (double)stage->trials;
    int complete = 1;
    for (size_t t = 0; t < stage->trials && complete; t++) {
        aq_trial unused;
        size_t start = below(stage->start_count, ((double)t + offset) * spacing);
        if (!stage->stretch || t == 0)
            load(line, stage->starts + start * size);
        complete = run_trial(&p, stage, stage->reports ? stage->reports + t : &unused);
    }
    *bad = p.bad;
    return p.failed ? 2 : !complete;
}
