// What RESTART prints and records.
#ifndef ARRIVAL_BRIDGE_RESTART_REPORT_H
#define ARRIVAL_BRIDGE_RESTART_REPORT_H

#include "restart/Study.h"

namespace arrivalbridge::restart {

void printPlan(const Plan &plan, bool assumesSteadyState);
void printProgress(const Estimate &estimate);

// Records the results at the network's module, prints them, and warns.
void report(const Options &options, const Result &result);

} // namespace arrivalbridge::restart

#endif
