// What prepareForForks, reseedSources and redrawSources have asked for. Each source looks here
// when it is next drawn from, so a forked child copies no page of a source that it does not use.
#ifndef ARRIVAL_BRIDGE_FORKS_H
#define ARRIVAL_BRIDGE_FORKS_H

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace arrivalbridge {

struct ForkSettings {
    struct Request {
        uint64_t serial = 0; // 0 if there has been none
        uint64_t seed = 0;
    };

    bool isOn = false;
    Request reseed, redraw; // the latest of each; a redraw counts as a reseed too
};

const ForkSettings &forkSettings();

// Memory that all processes forked since prepareForForks(true) share, so that only the first to
// need a plan waits for Python. findShared gives an empty text if there is no such entry.
std::string_view findShared(const std::string &key);
void storeShared(const std::string &key, const std::string &value);

// A member of each feed that has a clock or an end, for anySourceDependsOnTime.
class TimeDependence {
  public:
    explicit TimeDependence(bool depends);
    TimeDependence(const TimeDependence &) = delete;
    TimeDependence &operator=(const TimeDependence &) = delete;
    ~TimeDependence();

  private:
    const bool depends_;
};

} // namespace arrivalbridge

#endif
