/* The kernel's inner loops, written once and compiled for each instruction set.
 *
 * The including file defines PATH and NAME, WIDTH (doubles in a vector), TARGET (the functions'
 * attribute) and SQRT. Every path does the same operations on each value, in the same order. */
#include <math.h>
#include <string.h>

#include "variates_body.h"

#include "quad_body.h"

#include "filter_body.h"

#include "table_body.h"

#include "series_body.h"

const ab_path PATH = {NAME,      fill_words, fill_exponentials, fill_normals,
                      take_logs, run_filter, tabulate,          sum_series};
