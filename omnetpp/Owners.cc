#include "Owners.h"

using namespace omnetpp;

namespace arrivalbridge {
namespace {

// Whether `context` can be the evaluation of one of the component's parameters.
bool evaluatesParameterOf(cComponent *component, const cExpression::Context &context)
{
    for (int i = 0; component && i < component->getNumParams(); i++) {
        const cPar &parameter = component->par(i);
        if (parameter.getName() == context.paramName) // the address, not the text
            return parameter.getEvaluationContext() == context.component;
    }
    return false;
}

} // namespace

void Owners::mark(cComponent *component)
{
    for (int i = 0; i < component->getNumParams(); i++) {
        cPar &parameter = component->par(i);
        if (parameter.getEvaluationContext() != component && parameter.isExpression()) {
            parameter.copyIfShared()->setNamePooling(false);
            componentIdByName_[parameter.getName()] = component->getId();
        }
    }
}

void Owners::forget(cComponent *component)
{
    for (int i = 0; i < component->getNumParams(); i++)
        componentIdByName_.erase(component->par(i).getName());
}

cComponent *Owners::find(const cExpression::Context &context) const
{
    auto marked = componentIdByName_.find(context.paramName);
    if (marked != componentIdByName_.end()) {
        cComponent *owner = getSimulation()->getComponent(marked->second);
        if (evaluatesParameterOf(owner, context))
            return owner;
    }

    // Nothing is marked while a module is still being built. The running module is then the one
    // whose parameters are being fixed, and it reads its own or those of a module around it.
    cComponent *running = getSimulation()->getContext();
    for (cComponent *c = running; c && c != context.component; c = c->getParentModule())
        if (evaluatesParameterOf(c, context))
            return c;
    if (context.component && (!running || evaluatesParameterOf(context.component, context)))
        return context.component;
    if (!running)
        throw cRuntimeError("it needs a module or a channel; use it in a parameter");
    return running;
}

} // namespace arrivalbridge
