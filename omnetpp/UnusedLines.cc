#include "UnusedLines.h"

#include <cctype>
#include <filesystem>
#include <fstream>
#include <map>
#include <vector>

#include <omnetpp/fileline.h>

#include "Run.h"

using namespace omnetpp;

namespace arrivalbridge {
namespace {

bool callsFunction(const std::string &expression)
{
    for (const char *call : {"arrival(", "arrivalSize(", "arrivalValue("})
        if (size_t at = expression.find(call); at != std::string::npos)
            if (at == 0 || !(std::isalnum(expression[at - 1] & 0xff) || expression[at - 1] == '_'))
                return true;
    return false;
}

// Whether `key` is set after line `first` of an ini file, and before the next section. OMNeT++ does
// not tell an entry's section, and a line that another configuration overrides is no mistake.
bool followsInSection(const std::filesystem::path &file, int first, const std::string &key)
{
    std::ifstream text(file);
    int number = 0;
    for (std::string line; std::getline(text, line);) {
        line = opp_trim(line.substr(0, line.find_first_of("=#")));
        if (++number <= first)
            continue;
        if (line[0] == '[')
            break;
        bool includes = opp_stringbeginswith(line.c_str(), "include ");
        if (includes ? followsInSection(file.parent_path() / opp_trim(line.substr(8)), 0, key)
                     : line == key)
            return true;
    }
    return false;
}

std::vector<cPar *> parametersNamed(const std::string &name)
{
    std::vector<cPar *> found;
    for (int id = 0; id <= getSimulation()->getLastComponentId(); id++)
        if (cComponent *component = getSimulation()->getComponent(id))
            if (int index = component->findPar(name.c_str()); index >= 0)
                found.push_back(&component->par(index));
    return found;
}

// The cause and the remedy, or nothing if the line is used or is overridden on purpose.
std::string whyUnused(const std::string &key, const std::string &value,
                      const std::vector<cPar *> &candidates, bool nameWasCalled)
{
    cPatternMatcher pattern(key.c_str(), true, true, true);
    std::string cause = nameWasCalled ? "" : "it matches no parameter of this network; give the "
                                             "path and the name of your application's parameter";
    for (const cPar *parameter : candidates) {
        if (!pattern.matches(parameter->getFullPath().c_str()))
            continue;
        const auto &first = getEnvir()->getConfigEx()->getParameterEntry(
            parameter->getOwner()->getFullPath().c_str(), parameter->getName(), true);
        FileLine place = first.getSourceLocation();
        if (key == opp_nulltoempty(first.getKey()) && value == first.getValue()) {
            if (nameWasCalled || callsFunction(parameter->str()))
                return "";
            cause = "a NED file fixes " + parameter->getFullPath() + "; write default(...) there";
        }
        else if (!place.empty() && followsInSection(place.getFilename(), place.getLineNumber(), key))
            cause = place.str() + " sets the parameter first, and the first match wins; remove that "
                                  "line, or put this one above it";
        else
            return "";
    }
    return cause;
}

} // namespace

void warnOfUnusedLines(const std::set<std::string> &called)
{
    std::map<std::string, std::vector<cPar *>> candidates;
    auto entries = getEnvir()->getConfigEx()->getKeyValuePairs(cConfigurationEx::FILT_PARAM);
    for (size_t at = 0; at < entries.size(); at += 2) {
        std::string key = entries[at], value = entries[at + 1];
        std::string name = key.substr(key.rfind('.') + 1);
        if (!callsFunction(value) || cPatternMatcher::containsWildcards(name.c_str()))
            continue;
        if (!candidates.count(name))
            candidates[name] = parametersNamed(name);
        std::string cause = whyUnused(key, value, candidates[name], called.count(name));
        if (!cause.empty())
            warnOnce(getSimulation()->getSystemModule(),
                     "the line " + key + " = " + value + " had no effect: " + cause);
    }
}

} // namespace arrivalbridge
