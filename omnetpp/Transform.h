// A transform: a NED expression over $ARRIVAL, which OMNeT++ itself evaluates.
#ifndef ARRIVAL_BRIDGE_OMNETPP_TRANSFORM_H
#define ARRIVAL_BRIDGE_OMNETPP_TRANSFORM_H

#include <memory>
#include <string>

#include <omnetpp.h>

namespace arrivalbridge {

class NedTransform {
  public:
    // Parsed once for all sources that have the same text. Null for a blank text.
    static std::shared_ptr<NedTransform> of(const std::string &text);

    explicit NedTransform(const std::string &text);

    // A result that has a unit is converted to `unit`. Random functions in the expression use the
    // generators of `context`.
    double apply(double arrival, const char *unit, omnetpp::cComponent *context);

    const std::string &text() const { return text_; }

  private:
    [[noreturn]] void refuse(const std::string &cause) const;

    std::string text_;
    double arrival_ = 0;
    omnetpp::cDynamicExpression expression_;
};

} // namespace arrivalbridge

#endif
