// What a set of independent replications says about the rare event.
#ifndef ARRIVAL_BRIDGE_RESTART_ESTIMATE_H
#define ARRIVAL_BRIDGE_RESTART_ESTIMATE_H

#include "restart/Tally.h"

namespace arrivalbridge::restart {

// The quotient of the sums of independent pairs (x, y), with its error by the delta method.
class Quotient {
  public:
    void add(double x, double y);

    double value() const { return x_ / y_; }
    double error() const;

    // Infinite if nothing is known, so never 0 for a value of 0.
    double relativeError() const;

    // How many equal terms would be as evenly spread as the x are.
    double effectiveCount() const { return xx_ > 0 ? x_ * x_ / xx_ : 0; }

    double numerator() const { return x_; }
    double denominator() const { return y_; }

  private:
    double count_ = 0, x_ = 0, y_ = 0, xx_ = 0, xy_ = 0, yy_ = 0;
};

struct Estimate {
    double replications = 0;
    Quotient rate;  // for each second
    Quotient mean;  // for each emission
    Quotient ratio; // to the sum of restart-per
    Quotient firstHalfShare;
    Quotient belowTopShare;
    Histogram importance;

    void add(const Tally &tally);
    bool sawEvent() const { return rate.effectiveCount() > 0; }

    // The largest of those of the rate, the mean and the ratio.
    double relativeError() const;
};

} // namespace arrivalbridge::restart

#endif
