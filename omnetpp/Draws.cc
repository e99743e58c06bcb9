#include "Draws.h"

#include <cmath>
#include <cstring>
#include <map>

#include "Run.h"

using namespace omnetpp;

namespace arrivalbridge {

// A transform, parsed once for all sources that have the same text.
class Expression {
  public:
    static std::shared_ptr<Expression> of(const std::string &text)
    {
        static std::map<std::string, std::weak_ptr<Expression>> parsed;
        std::shared_ptr<Expression> expression = parsed[text].lock();
        if (!expression)
            parsed[text] = expression = std::make_shared<Expression>(text);
        return expression;
    }

    explicit Expression(const std::string &text) : text_(text)
    {
        // OMNeT++ evaluates by recursion, so a huge expression would overflow the stack.
        if (text.size() > MAX_CHARACTERS)
            refuse("it is longer than " + std::to_string(MAX_CHARACTERS) + " characters");
        try {
            expression_.parse(text.c_str(), new Variable(&arrival_));
        }
        catch (const std::exception &error) {
            refuse(error.what());
        }
    }

    double apply(double arrival, cComponent *context)
    {
        arrival_ = arrival;
        try {
            cValue result = static_cast<cExpression &>(expression_).evaluate(context);
            return result.doubleValueInUnit(opp_isempty(result.getUnit()) ? nullptr : "s");
        }
        catch (const std::exception &error) {
            refuse(error.what());
        }
    }

  private:
    static constexpr size_t MAX_CHARACTERS = 4096;

    struct Variable : cDynamicExpression::SymbolTable {
        const double *arrival;

        explicit Variable(const double *value) : arrival(value) {}
        SymbolTable *dup() const override { return new Variable(arrival); }

        using SymbolTable::readVariable;
        cValue readVariable(cExpression::Context *, const char *name) override
        {
            return std::strcmp(name, "$ARRIVAL") == 0 ? cValue(*arrival) : cValue();
        }
    };

    // Python's message has the column and a remedy, and is the one that the command prints.
    // It is only an extra: a run from a library may have no Python.
    std::string pythonsMessage() const
    {
        Origin probe;
        probe.model = "probe.xml";
        probe.modelText = "<map><states>1</states><d0>-1</d0><d1>1</d1></map>";
        probe.transform = text_;
        try {
            Process::open(probe);
        }
        catch (const Error &error) {
            if (const char *message = std::strstr(error.what(), "transform \""))
                return message;
        }
        return "";
    }

    [[noreturn]] void refuse(const std::string &cause) const
    {
        std::string message = pythonsMessage();
        if (message.empty())
            throw cRuntimeError("transform \"%.80s\": %s; write a NED expression over $ARRIVAL "
                                "that gives a number or a time", text_.c_str(), cause.c_str());
        throw cRuntimeError("%s (OMNeT++ says: %s)", message.c_str(), cause.c_str());
    }

    std::string text_;
    double arrival_ = 0;
    cDynamicExpression expression_;
};

Draws::Draws(const Origin &origin, const std::string &transform, uint64_t seed, uint64_t stream,
             cComponent *owner)
    : owner_(owner)
{
    if (!opp_isblank(transform.c_str()))
        transform_ = Expression::of(transform);
    try {
        source_.emplace(openForRun(origin), seed, stream);
    }
    catch (const Error &error) {
        throw cRuntimeError("%s", error.what());
    }
}

std::optional<double> Draws::next(bool mayBeNegative)
{
    double value;
    try {
        if (!source_->next(value))
            return std::nullopt;
    }
    catch (const Error &error) {
        throw cRuntimeError("%s", error.what());
    }
    count_++;
    if (transform_)
        value = transform_->apply(value, owner_);
    if (!std::isfinite(value) || (value < 0 && !mayBeNegative))
        refuse(value);
    return value;
}

void Draws::refuse(double value) const
{
    bool finite = std::isfinite(value);
    throw cRuntimeError("%s: sample %llu is %g, and a %s; use a transform that %s",
                        owner_->getFullPath().c_str(), static_cast<unsigned long long>(count_),
                        value, finite ? "gap cannot be negative" : "sample must be finite",
                        finite ? "prevents it, such as \"max($ARRIVAL, 0)\" or \"fabs($ARRIVAL)\""
                               : "bounds it, such as \"min(fabs($ARRIVAL), 1000)\"");
}

double secondsLeft()
{
    return (SimTime::getMaxTime() - simTime()).dbl() * (1 - 1e-12);
}

std::string beyondTimeRange(double gap)
{
    return opp_stringf("a gap of %g s at t=%s goes beyond the range of simulation time (%g s), so "
                       "its arrivals end here; a coarser simtime-resolution widens the range",
                       gap, simTime().str().c_str(), SimTime::getMaxTime().dbl());
}

} // namespace arrivalbridge
