#include "forks.h"

#include "client.h"
#include "system.h"

#include <atomic>
#include <new>

namespace arrivalbridge {
namespace {

constexpr size_t sharedBytes = size_t{1} << 30; // only the pages that are used take memory

// Its key and its value follow it.
struct SharedEntry {
    const SharedEntry *previous;
    size_t keySize, valueSize;
};

// Its entries follow it. They are only ever added, and without a lock, since a process may be
// killed at any moment.
struct SharedList {
    std::atomic<size_t> used{sizeof(SharedList)};
    std::atomic<const SharedEntry *> last{nullptr};
};

SharedList *sharedList = nullptr;
ForkSettings currentSettings;
uint64_t lastSerial = 0;
size_t feedsThatDependOnTime = 0;

} // namespace

const ForkSettings &forkSettings()
{
    return currentSettings;
}

void prepareForForks(bool on)
{
    currentSettings = {on, {}, {}};
    if (on && !sharedList)
        if (void *memory = mapSharedMemory(sharedBytes))
            sharedList = new (memory) SharedList;
}

std::string_view findShared(const std::string &key)
{
    for (auto entry = sharedList ? sharedList->last.load() : nullptr; entry;
         entry = entry->previous) {
        const char *bytes = reinterpret_cast<const char *>(entry + 1);
        if (std::string_view(bytes, entry->keySize) == key)
            return {bytes + entry->keySize, entry->valueSize};
    }
    return {};
}

void storeShared(const std::string &key, const std::string &value)
{
    constexpr size_t unit = sizeof(SharedEntry); // whole units keep the next entry aligned
    const size_t size = unit * (2 + (key.size() + value.size()) / unit);
    const size_t place = sharedList ? sharedList->used.fetch_add(size) : sharedBytes;
    if (place + size > sharedBytes)
        return;
    auto *entry = new (reinterpret_cast<char *>(sharedList) + place)
        SharedEntry{sharedList->last.load(), key.size(), value.size()};
    char *bytes = reinterpret_cast<char *>(entry + 1);
    value.copy(bytes + key.copy(bytes, key.size()), value.size());
    while (!sharedList->last.compare_exchange_weak(entry->previous, entry)) {
    }
}

void reseedSources(uint64_t seed)
{
    if (!currentSettings.isOn)
        throw Error("sources have drawn ahead, so they cannot be reseeded; call "
                    "prepareForForks(true) before opening them");
    currentSettings.reseed = {++lastSerial, seed};
}

void redrawSources(uint64_t seed)
{
    reseedSources(seed);
    currentSettings.redraw = currentSettings.reseed;
}

bool anySourceDependsOnTime()
{
    return feedsThatDependOnTime > 0;
}

TimeDependence::TimeDependence(bool depends) : depends_(depends)
{
    feedsThatDependOnTime += depends_;
}

TimeDependence::~TimeDependence()
{
    feedsThatDependOnTime -= depends_;
}

} // namespace arrivalbridge
