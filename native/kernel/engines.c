/* The table of engines. Each is defined in a file engine_NAME.c. */
#include "engine.h"

extern const ab_engine_type ab_linear_engine;
extern const ab_engine_type ab_table_engine;
extern const ab_engine_type ab_series_engine;
extern const ab_engine_type ab_walk_engine;
extern const ab_engine_type ab_tes_engine;
extern const ab_engine_type ab_replay_engine;
extern const ab_engine_type ab_sized_engine;
extern const ab_engine_type ab_constant_engine;
extern const ab_engine_type ab_discrete_engine;
extern const ab_engine_type ab_time_change_engine;
extern const ab_engine_type ab_periodic_engine;
extern const ab_engine_type ab_bursts_engine;
extern const ab_engine_type ab_merge_engine;
extern const ab_engine_type ab_marked_engine;
extern const ab_engine_type ab_varta_engine;
extern const ab_engine_type ab_lookup_engine;
extern const ab_engine_type ab_cells_engine;
extern const ab_engine_type ab_segments_engine;
extern const ab_engine_type ab_slotted_engine;
extern const ab_engine_type ab_aligned_engine;

const ab_engine_type *const ab_engines[AB_ENGINE_COUNT] = {
    [AB_LINEAR] = &ab_linear_engine,
    [AB_TABLE] = &ab_table_engine,
    [AB_SERIES] = &ab_series_engine,
    [AB_WALK] = &ab_walk_engine,
    [AB_TES] = &ab_tes_engine,
    [AB_REPLAY] = &ab_replay_engine,
    [AB_SIZED] = &ab_sized_engine,
    [AB_CONSTANT] = &ab_constant_engine,
    [AB_DISCRETE] = &ab_discrete_engine,
    [AB_TIME_CHANGE] = &ab_time_change_engine,
    [AB_PERIODIC] = &ab_periodic_engine,
    [AB_BURSTS] = &ab_bursts_engine,
    [AB_MERGE] = &ab_merge_engine,
    [AB_MARKED] = &ab_marked_engine,
    [AB_VARTA] = &ab_varta_engine,
    [AB_LOOKUP] = &ab_lookup_engine,
    [AB_CELLS] = &ab_cells_engine,
    [AB_SEGMENTS] = &ab_segments_engine,
    [AB_SLOTTED] = &ab_slotted_engine,
    [AB_ALIGNED] = &ab_aligned_engine,
};
