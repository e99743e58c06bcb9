#include "restart/System.h"

#include <omnetpp.h>

#if !defined(_WIN32) && !defined(ARRIVAL_BRIDGE_NO_FORK)

#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <cstring>
#include <thread>

#include <dirent.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>
#ifdef __linux__
#include <sched.h>
#include <sys/prctl.h>
#endif

namespace arrivalbridge::restart::os {

namespace {

// Not 0 or 1, so that a model's own call of exit() is noticed.
constexpr int LEFT_IN_ORDER = 77;

volatile std::sig_atomic_t signalCaught = 0;
pid_t coordinator = 0;

// A worker's input files. Parent and child share a file's position, so the parent restores it.
struct InputFile {
    int descriptor;
    off_t position;
};
std::vector<InputFile> inputFiles;

[[noreturn]] void failCall(const char *call)
{
    throw omnetpp::cRuntimeError("%s failed: %s; lower restart-workers, or raise the system's "
                                 "limit", call, std::strerror(errno));
}

std::vector<int> openDescriptors()
{
    std::vector<int> found;
    if (DIR *folder = opendir("/dev/fd")) {
        while (const dirent *entry = readdir(folder))
            if (entry->d_name[0] != '.' && std::atoi(entry->d_name) != dirfd(folder))
                found.push_back(std::atoi(entry->d_name));
        closedir(folder);
    }
    else {
        for (int descriptor = 0; descriptor < 1024; descriptor++)
            if (fcntl(descriptor, F_GETFD) != -1)
                found.push_back(descriptor);
    }
    return found;
}

void reopenForReading(int descriptor)
{
    off_t position = lseek(descriptor, 0, SEEK_CUR);
    int copy = open(("/proc/self/fd/" + std::to_string(descriptor)).c_str(), O_RDONLY);
    if (copy != -1) {
        lseek(copy, position, SEEK_SET);
        dup2(copy, descriptor);
        close(copy);
    }
    inputFiles.push_back({descriptor, position});
}

void detachFiles(int keep)
{
    std::vector<int> descriptors = openDescriptors();
    int nowhere = open("/dev/null", O_RDWR);
    if (nowhere == -1)
        _exit(EXIT_FAILURE);
    for (int descriptor : descriptors) {
        struct stat status;
        if (descriptor == keep || fstat(descriptor, &status) != 0)
            continue;
        bool readOnly = (fcntl(descriptor, F_GETFL) & O_ACCMODE) == O_RDONLY;
        if (readOnly && S_ISREG(status.st_mode))
            reopenForReading(descriptor);
        else
            dup2(nowhere, descriptor);
    }
    close(nowhere);
}

} // namespace

void requireFork() {}

int cores()
{
#ifdef __linux__
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
        return CPU_COUNT(&allowed);
#endif
    return std::max(1u, std::thread::hardware_concurrency());
}

double cpuSeconds()
{
    double seconds = 0;
    for (auto who : {RUSAGE_SELF, RUSAGE_CHILDREN}) {
        rusage usage;
        getrusage(who, &usage);
        for (const timeval &time : {usage.ru_utime, usage.ru_stime})
            seconds += time.tv_sec + 1e-6 * time.tv_usec;
    }
    return seconds;
}

std::shared_ptr<void> sharedMemory(size_t bytes)
{
    void *memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED)
        failCall("mmap()");
    return {memory, [bytes](void *mapped) { munmap(mapped, bytes); }};
}

Child forkRetrial()
{
    for (InputFile &file : inputFiles)
        file.position = lseek(file.descriptor, 0, SEEK_CUR);
    [[maybe_unused]] pid_t parent = getpid();
    pid_t pid = fork();
    if (pid == -1)
        failCall("fork()");
#ifdef __linux__
    if (pid == 0 && (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent))
        _exit(EXIT_FAILURE);
#endif
    return {pid, -1};
}

Child forkWorker()
{
    int ends[2];
    if (pipe(ends) != 0)
        failCall("pipe()");
    fcntl(ends[1], F_SETFD, FD_CLOEXEC);
    coordinator = getpid();
    Child child;
    try {
        child = forkRetrial();
    }
    catch (...) {
        close(ends[0]);
        close(ends[1]);
        throw;
    }
    if (child.pid == 0) {
        std::signal(SIGINT, SIG_IGN);
        std::signal(SIGTERM, SIG_IGN);
        detachFiles(ends[1]);
    }
    else {
        close(ends[1]);
        child.pipe = ends[0];
    }
    return child;
}

bool orphaned()
{
#ifdef __linux__
    return false;
#else
    return ::kill(coordinator, 0) != 0;
#endif
}

void leave()
{
    _exit(LEFT_IN_ORDER);
}

std::string waitFor(const Child &child)
{
    int status = 0;
    while (waitpid(child.pid, &status, 0) == -1)
        if (errno != EINTR)
            failCall("waitpid()");
    if (child.pipe != -1)
        close(child.pipe);
    for (const InputFile &file : inputFiles)
        lseek(file.descriptor, file.position, SEEK_SET);
    if (WIFSIGNALED(status))
        return std::string("its process got the signal \"") + strsignal(WTERMSIG(status)) + "\"";
    if (WEXITSTATUS(status) != LEFT_IN_ORDER)
        return "its process exited with status " + std::to_string(WEXITSTATUS(status));
    return "";
}

std::vector<size_t> endedAmong(const std::vector<Child> &workers, double seconds)
{
    std::vector<pollfd> pipes;
    for (const Child &worker : workers)
        pipes.push_back({worker.pipe, POLLIN, 0});
    std::vector<size_t> ended;
    if (poll(pipes.data(), pipes.size(), static_cast<int>(1000 * seconds)) > 0)
        for (size_t i = 0; i < pipes.size(); i++)
            if (pipes[i].revents)
                ended.push_back(i);
    return ended;
}

void kill(const Child &child)
{
    ::kill(child.pid, SIGKILL);
}

SignalCatcher::SignalCatcher()
{
    signalCaught = 0;
    auto note = [](int) { signalCaught = 1; };
    onInterrupt_ = std::signal(SIGINT, note);
    onTerminate_ = std::signal(SIGTERM, note);
    onChild_ = std::signal(SIGCHLD, SIG_DFL); // if it is ignored, children leave no status
}

SignalCatcher::~SignalCatcher()
{
    std::signal(SIGINT, onInterrupt_);
    std::signal(SIGTERM, onTerminate_);
    std::signal(SIGCHLD, onChild_);
}

bool SignalCatcher::caught() const
{
    return signalCaught;
}

} // namespace arrivalbridge::restart::os

#else

namespace arrivalbridge::restart::os {

[[noreturn]] static void refusePlatform()
{
    throw omnetpp::cRuntimeError("RESTART saves the model's state with fork(), which this platform "
                                 "lacks; run it on Linux (WSL will do), or remove the restart-* "
                                 "options");
}

void requireFork() { refusePlatform(); }
int cores() { refusePlatform(); }
double cpuSeconds() { refusePlatform(); }
std::shared_ptr<void> sharedMemory(size_t) { refusePlatform(); }
Child forkRetrial() { refusePlatform(); }
Child forkWorker() { refusePlatform(); }
bool orphaned() { refusePlatform(); }
void leave() { refusePlatform(); }
std::string waitFor(const Child &) { refusePlatform(); }
std::vector<size_t> endedAmong(const std::vector<Child> &, double) { refusePlatform(); }
void kill(const Child &) { refusePlatform(); }
SignalCatcher::SignalCatcher() { refusePlatform(); }
SignalCatcher::~SignalCatcher() = default;
bool SignalCatcher::caught() const { return onInterrupt_ || onTerminate_ || onChild_; }

} // namespace arrivalbridge::restart::os

#endif
