#include "restart/Estimate.h"

namespace arrivalbridge::restart {

void Quotient::add(double x, double y)
{
    count_++;
    x_ += x;
    y_ += y;
    xx_ += x * x;
    xy_ += x * y;
    yy_ += y * y;
}

double Quotient::error() const
{
    if (count_ < 2 || y_ == 0)
        return INFINITY;
    double residuals = std::max(0.0, xx_ - 2 * value() * xy_ + value() * value() * yy_);
    return std::sqrt(residuals * count_ / (count_ - 1)) / std::fabs(y_);
}

double Quotient::relativeError() const
{
    return x_ == 0 || y_ == 0 ? INFINITY : error() / std::fabs(value());
}

void Estimate::add(const Tally &tally)
{
    replications++;
    rate.add(tally.sum, tally.duration);
    mean.add(tally.sum, tally.emissions);
    ratio.add(tally.sum, tally.reference);
    firstHalfShare.add(tally.sumInFirstHalf, tally.sum);
    belowTopShare.add(tally.sumBelowTop, tally.sum);
    importance.add(tally.importance);
}

double Estimate::relativeError() const
{
    double ofRatio = ratio.denominator() == 0 ? 0 : ratio.relativeError();
    return std::max({rate.relativeError(), mean.relativeError(), ofRatio});
}

} // namespace arrivalbridge::restart
