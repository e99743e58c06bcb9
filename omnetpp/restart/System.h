// All that RESTART needs of the operating system.
#ifndef ARRIVAL_BRIDGE_RESTART_SYSTEM_H
#define ARRIVAL_BRIDGE_RESTART_SYSTEM_H

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace arrivalbridge::restart::os {

// Throws on a platform that has no fork(). Nothing below may be called there.
void requireFork();

int cores();

// The processor time of this process, and of all descendants that have been waited for.
double cpuSeconds();

// Zeroed memory that stays shared with the children.
std::shared_ptr<void> sharedMemory(size_t bytes);

struct Child {
    int pid = 0;   // 0 in the child itself
    int pipe = -1; // of a worker: it closes when the worker and all its descendants have ended
};

// A child that ends when its parent does, however that ends.
Child forkRetrial();

// The same, and it ignores Ctrl-C, since the parent ends it in good order. All that it writes to
// open files, pipes and sockets is discarded, and it reads files at positions of its own.
Child forkWorker();

// Whether the process that forked the workers is gone, on systems that do not end us for that.
bool orphaned();

// Ends a child, with no destructors and no flushing.
[[noreturn]] void leave();

// Waits for a child, and undoes its reading. Returns how it ended, unless that was by leave().
std::string waitFor(const Child &child);

// Those of the workers that have ended. It waits for the first, or for a signal, up to `seconds`.
std::vector<size_t> endedAmong(const std::vector<Child> &workers, double seconds);

void kill(const Child &child);

// Notes SIGINT and SIGTERM while it lives.
class SignalCatcher {
  public:
    SignalCatcher();
    ~SignalCatcher();
    SignalCatcher(const SignalCatcher &) = delete;
    SignalCatcher &operator=(const SignalCatcher &) = delete;

    bool caught() const;

  private:
    void (*onInterrupt_)(int) = nullptr;
    void (*onTerminate_)(int) = nullptr;
    void (*onChild_)(int) = nullptr;
};

} // namespace arrivalbridge::restart::os

#endif
