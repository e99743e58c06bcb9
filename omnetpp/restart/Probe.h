// Listens to the signal or statistic that an option names as "module:name".
#ifndef ARRIVAL_BRIDGE_RESTART_PROBE_H
#define ARRIVAL_BRIDGE_RESTART_PROBE_H

#include <cmath>
#include <string>

namespace arrivalbridge::restart {

// It must outlive the network.
class Probe {
  public:
    // An empty `target` receives nothing. With `numeric`, an emitted object is an error, and not 1.
    Probe(const char *option, std::string target, bool numeric);

    // To receive the first value, call this before the modules are initialised, with `required`
    // false. Call it again afterwards with `required`, since they may add modules and signals.
    void attach(bool required);

    void receive(double value);
    void receiveObject();

    // "option = "target"", for messages.
    std::string describe() const;

    double last = NAN;

    // Since they were last set to 0.
    double sum = 0;
    double emissions = 0;

  private:
    // What stands in the way, or nothing once it is attached.
    std::string tryToAttach(bool initialised);

    const char *option_;
    std::string target_;
    bool numeric_;
    bool attached_ = false;
};

struct Probes {
    Probe importance;
    Probe event;
    Probe per;
};

} // namespace arrivalbridge::restart

#endif
