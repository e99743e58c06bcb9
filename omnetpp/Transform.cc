#include "Transform.h"

#include <cstring>
#include <map>

#include "client/client.h"

using namespace omnetpp;

namespace arrivalbridge {
namespace {

// OMNeT++ evaluates by recursion, so a huge expression would overflow the stack.
constexpr size_t MAX_CHARACTERS = 4096;

struct ArrivalVariable : cDynamicExpression::SymbolTable {
    const double *arrival;

    explicit ArrivalVariable(const double *value) : arrival(value) {}
    SymbolTable *dup() const override { return new ArrivalVariable(arrival); }

    using SymbolTable::readVariable;
    cValue readVariable(cExpression::Context *, const char *name) override
    {
        return std::strcmp(name, "$ARRIVAL") == 0 ? cValue(*arrival) : cValue();
    }
};

// Python's message has the column and a remedy, and is the one that the command prints.
// It is only an extra: a run from a library may have no Python.
std::string pythonsMessage(const std::string &transform)
{
    Origin probe;
    probe.model = "probe.xml";
    probe.modelText = "<map><states>1</states><d0>-1</d0><d1>1</d1></map>";
    probe.transform = transform;
    try {
        Process::open(probe);
    }
    catch (const Error &error) {
        if (const char *message = std::strstr(error.what(), "transform \""))
            return message;
    }
    return "";
}

} // namespace

std::shared_ptr<NedTransform> NedTransform::of(const std::string &text)
{
    if (opp_isblank(text.c_str()))
        return nullptr;
    static std::map<std::string, std::weak_ptr<NedTransform>> parsed;
    std::shared_ptr<NedTransform> transform = parsed[text].lock();
    if (!transform)
        parsed[text] = transform = std::make_shared<NedTransform>(text);
    return transform;
}

NedTransform::NedTransform(const std::string &text) : text_(text)
{
    if (text.size() > MAX_CHARACTERS)
        refuse("it is longer than " + std::to_string(MAX_CHARACTERS) + " characters");
    try {
        expression_.parse(text.c_str(), new ArrivalVariable(&arrival_));
    }
    catch (const std::exception &error) {
        refuse(error.what());
    }
}

double NedTransform::apply(double arrival, const char *unit, cComponent *context)
{
    arrival_ = arrival;
    try {
        cValue result = static_cast<cExpression &>(expression_).evaluate(context);
        return result.doubleValueInUnit(opp_isempty(result.getUnit()) ? nullptr : unit);
    }
    catch (const std::exception &error) {
        refuse(error.what());
    }
}

void NedTransform::refuse(const std::string &cause) const
{
    std::string message = pythonsMessage(text_);
    if (message.empty())
        throw cRuntimeError("transform \"%.80s\": %s; write a NED expression over $ARRIVAL that "
                            "gives a number or a time (for sizes, a number or bytes)",
                            text_.c_str(), cause.c_str());
    throw cRuntimeError("%s (OMNeT++ says: %s)", message.c_str(), cause.c_str());
}

} // namespace arrivalbridge
