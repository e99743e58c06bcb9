// Finds whose parameter a NED function is being evaluated for.
//
// OMNeT++ tells a function its context and the parameter's name. When a parent's NED assigns by
// pattern (`host[*].app.sendInterval = arrival(...)`), the context is that parent for all hosts.
// Nor need the running module be the owner: any module may read another's parameter. But the name
// is passed as a pointer, so each such parameter is given a copy of its name for itself, and the
// address of that copy identifies it.
#ifndef ARRIVAL_BRIDGE_OWNERS_H
#define ARRIVAL_BRIDGE_OWNERS_H

#include <unordered_map>

#include <omnetpp.h>

namespace arrivalbridge {

class Owners {
  public:
    // Marks the volatile parameters that another component has assigned.
    void mark(omnetpp::cComponent *component);
    void forget(omnetpp::cComponent *component);

    // Never null.
    omnetpp::cComponent *find(const omnetpp::cExpression::Context &context) const;

  private:
    std::unordered_map<const char *, int> componentIdByName_;
};

} // namespace arrivalbridge

#endif
