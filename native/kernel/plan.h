/* A plan: a model lowered to flat tables, with a plan of its own for each model inside it. Python
 * checks and writes it (bridge/sampling/plans); the kernel trusts it.
 * The layout is private, so an exported library carries its own kernel. */
#ifndef AB_PLAN_H
#define AB_PLAN_H

#include "arrivals.h"

enum ab_engine {
    AB_LINEAR, /* the Gaussian value itself */
    AB_TABLE,  /* a table over the Gaussian value; a Markov chain may choose among tables */
    AB_SERIES, /* the Gaussian value chooses a sum of exponentials */
    AB_WALK,   /* a Markov walk, with holding times summed up to each arrival */
    AB_TES,    /* a walk on the unit circle, then a table */
    AB_REPLAY,
    AB_SIZED,  /* the gaps of child 0, with the samples of child 1 as sizes */
    AB_CONSTANT,
    AB_DISCRETE,
    AB_TIME_CHANGE,
    AB_PERIODIC,
    AB_BURSTS,
    AB_MERGE,
    AB_MARKED, /* the gaps of the chain in child 0, whose steps choose a table over child 1 */
    AB_VARTA,  /* two moving averages of Gaussian children, and a table over each */
    AB_LOOKUP, /* a table that its parent reads; it gives no samples itself */
    AB_CELLS,    /* a sparse Markov chain over slices of two quantile functions */
    AB_SEGMENTS, /* a schedule of segments, each filled by one child */
    AB_SLOTTED,  /* each arrival of child 0 waits for the next slot */
    AB_ALIGNED,  /* each burst of child 0 moves to the nearest slot, with child 1 as jitter */
    AB_ENGINE_COUNT
};

enum { AB_UNDECIDED = 32768, AB_END = 4, AB_MEAN = 5, AB_PHASES = 6 };

struct ab_model {
    const char *name;
    int engine;
    int mirrorable; /* has an antithetic stream */
    int has_sizes, has_clock;
    uint64_t length, digest;
    const char *size_kind;

    uint64_t layer; /* above that of a child that it wraps; see ab_child_origin */
    size_t child_count;
    const ab_model *const *children;

    /* The Gaussian filter, for unit normal innovations e:
     *   x_k(t) = poles[k] x_k(t-1) + e(t - tap_count)
     *   z(t)   = sum_j taps[j] e(t-j) + sum_k gains[k] x_k(t) + sum_j ar[j] z(t-1-j)
     * mode_count is a multiple of 8. The filter's state is its last tap_count innovations, the
     * modes, and its last ar_count values, oldest first; `start` is the square matrix that turns
     * unit normals into a stationary state. AB_LINEAR adds `level` and sums `differences` times. */
    size_t tap_count, mode_count, ar_count, differences;
    const double *taps, *poles, *gains, *ar, *start;
    double level;

    /* The Markov chain. Outcome 2j is a hidden step to state j, and 2j + 1 a step with an arrival.
     * `outcomes` has a row of outcome_count for each state, the possible ones first, and
     * `cumulative` their summed probabilities. `chain_guide` has a row of states for each top byte
     * of a random word. An entry is the outcome or, where the byte does not decide, AB_UNDECIDED
     * plus the place in the state's row from which to search. */
    size_t state_count, outcome_count;
    const double *initial, *cumulative, *holding;
    const uint16_t *outcomes, *chain_guide;

    /* Cells that cover [-9, 9]. A cell of a table is 8 numbers: the value below which it ends,
     * then a polynomial in the distance from there.
     *
     * `guide` has guide_size evenly spaced entries for each table. For a value f/256 of the way
     * through an entry, (entry + f) / 256 is nearly always its cell, and never a later one.
     *
     * Samples are kept within [least, greatest]. `lattices` has a step or 0 for each table, or is
     * NULL; a table with a step counts in steps, and is rounded up. */
    size_t guide_size;
    const uint32_t *guide;
    const double *cells, *lattices;
    double least, greatest;

    /* AB_SERIES: series i serves the values below thresholds[i], and has series[2i + 1] phases.
     * Their means start at weights[series[2i]], and are padded with zeros to a multiple of four. If
     * the plan `multiplies`, the phases of each series are alike, its weights are zeros, and their
     * padding is ones. Its cell has the first four weights, the threshold (minus infinity if there
     * are more weights) at AB_END, a phase's mean at AB_MEAN, and 2^52 plus the number of
     * phases at AB_PHASES. */
    size_t series_count;
    const uint32_t *series;
    const double *weights, *thresholds;
    int multiplies;

    /* AB_TES: a step is tes_low + tes_width u, in units of 2^-52 of a turn. */
    double tes_low, tes_width, stitching;
    int alternates;

    /* AB_TIME_CHANGE: in segment k, the child's clock runs at span_speeds[k]. The segments add up
     * to `period`, in which child_period passes on the child's clock. */
    size_t span_count;
    const double *span_ends, *span_lengths, *span_speeds;
    double period, child_period;

    /* AB_PERIODIC (with `period` and `level`), AB_BURSTS and AB_MERGE. A stream begins `lead` slots
     * or seconds early. A child is first run for a random time that its `warm_ups` entry sets. */
    double phase, lead;
    const double *warm_ups;
    size_t max_active;

    /* AB_MARKED: a chain whose plan has sizes gives, as the size of a step from i to j, the number
     * i * state_count + j. `marks` has the table for each such number.
     *
     * AB_VARTA: `taps` has tap_count weights for each child but the last, first for the gap and then
     * for the size. The gap's table is the plan's own, and the size's is the last child. */
    const uint16_t *marks;

    /* AB_CELLS. A row is a transition, with its `cumulative` probability within its state. Its entry
     * in `steps` is 2^24 times its gap cell, plus 2^16 times its size cell, plus its next state.
     * `step_guide` has a row of states for each of step_guide_size equal parts of (0, 1). An entry
     * is the step or, where the part does not decide, AB_UNDECIDED plus 2^16 times the first row.
     *
     * A place in a quantile function is 2^32 times a cell, plus 32 random bits. Piece i begins at
     * starts[i], with the value line[2i] and the slope line[2i + 1]. A `guide` has guide_size entries
     * for each cell: the piece, or AB_UNDECIDED plus the first one. Sizes with a step count steps. */
    size_t step_guide_size, gap_guide_size, size_guide_size;
    const uint32_t *steps, *step_guide;
    const uint64_t *gap_starts, *size_starts;
    const double *gap_line, *size_line;
    const uint16_t *gap_guide, *size_guide;
    double size_step;

    /* AB_SEGMENTS. Without segment_work, the fields after it are not used. child_gap is the length
     * above which a gap is stretched, and child_work the mean work of one arrival. */
    size_t segment_total;
    const uint8_t *segment_child;
    const double *segment_time, *segment_end, *segment_work, *child_gap, *child_work;
    const uint32_t *child_window;
    double overhead, least_idle_share;

    /* AB_SLOTTED and AB_ALIGNED, in seconds. AB_SLOTTED counts in units of slot / 2^fraction_bits. */
    double slot, burst_gap;
    int fraction_bits;

    /* AB_REPLAY */
    size_t gap_count;
    const double *gaps, *sizes;
    int starts_anywhere;

    /* AB_DISCRETE: gaps[i] is for the uniforms below value_ends[i] / 2^52. `guide` has the first
     * possible i for each 1024th of the unit interval. */
    const uint64_t *value_ends;

    /* Transforms in the order applied, each its length and then its program. */
    size_t programs_length, size_programs_length;
    const double *programs, *size_programs;
};

#endif
