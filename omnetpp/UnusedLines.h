// OMNeT++ ignores, without a word, an ini line that matches no parameter or that comes after
// another line for the same one. The run then goes on without the model that the user pasted in.
#ifndef ARRIVAL_BRIDGE_UNUSED_LINES_H
#define ARRIVAL_BRIDGE_UNUSED_LINES_H

#include <set>
#include <string>

namespace arrivalbridge {

// Warns of each ini line that calls one of the NED functions and had no effect on this run.
// `called` has the names of the parameters that did call one, in modules that may be gone by now.
void warnOfUnusedLines(const std::set<std::string> &called);

} // namespace arrivalbridge

#endif
