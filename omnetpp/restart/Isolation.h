// Makes a forked copy of the simulation silent, and independent of the one it was copied from.
#ifndef ARRIVAL_BRIDGE_RESTART_ISOLATION_H
#define ARRIVAL_BRIDGE_RESTART_ISOLATION_H

#include <cstdint>

namespace arrivalbridge::restart {

// From now on this process records and logs nothing. It can never end its run in OMNeT++'s way.
void discardResults();

// A key for the `number`th use of `key`. Keys from different arguments are unrelated.
uint64_t deriveKey(uint64_t key, uint64_t number);

// Seeds OMNeT++'s generators afresh.
void reseedGenerators(uint64_t key);

} // namespace arrivalbridge::restart

#endif
