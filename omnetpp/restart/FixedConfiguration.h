// A configuration for those parts of OMNeT++ that we must tell something else than the ini file.
#ifndef ARRIVAL_BRIDGE_RESTART_FIXED_CONFIGURATION_H
#define ARRIVAL_BRIDGE_RESTART_FIXED_CONFIGURATION_H

#include <string>
#include <utility>

#include <omnetpp.h>

namespace arrivalbridge::restart {

// Every option whose name begins with `prefix` has `value`. All others have their defaults.
class FixedConfiguration : public omnetpp::cConfiguration {
  public:
    FixedConfiguration(const char *prefix, std::string value) : entry_(prefix, std::move(value)) {}

    const char *getConfigValue(const char *key) const override
    {
        return getConfigEntry(key).getValue();
    }
    const KeyValue &getConfigEntry(const char *key) const override
    {
        return omnetpp::opp_stringbeginswith(key, entry_.key) ? entry_ : absent_;
    }
    const char *getPerObjectConfigValue(const char *, const char *key) const override
    {
        return getConfigValue(key);
    }
    const KeyValue &getPerObjectConfigEntry(const char *, const char *key) const override
    {
        return getConfigEntry(key);
    }
    const char *substituteVariables(const char *value) const override { return value; }

  private:
    using omnetpp::cConfiguration::getConfigValue;

    struct Entry : KeyValue {
        const char *key;
        std::string value;

        Entry(const char *name, std::string text) : key(name), value(std::move(text)) {}
        const char *getKey() const override { return key; }
        const char *getValue() const override { return key ? value.c_str() : nullptr; }
        const char *getBaseDirectory() const override { return nullptr; }
    };

    Entry entry_;
    Entry absent_{nullptr, ""};
};

} // namespace arrivalbridge::restart

#endif
