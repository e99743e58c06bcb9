#include "python.h"

#include "client.h"
#include "system.h"

#ifdef _WIN32

namespace arrivalbridge {

// No object is ever made, so the other members only have to link.
Python::Python(std::vector<std::string> arguments)
{
    requirePosix(arguments.at(0) == "private"    ? "the private server"
                 : arguments.at(0) == "arrivals" ? "the reader of traces"
                                                 : "the compiler of transforms");
}

Python::~Python() = default;
std::string Python::readLine() { return {}; }
std::vector<double> Python::readDoubles() { return {}; }
bool Python::hasEnded() const { return true; }

} // namespace arrivalbridge

#else

#include <cerrno>
#include <csignal>
#include <cstring>
#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ;

namespace arrivalbridge {
namespace {

constexpr int startSeconds = 60;
constexpr int convertSeconds = 600;

bool readable(int descriptor, int milliseconds)
{
    pollfd item{descriptor, POLLIN, 0};
    int ready;
    do
        ready = poll(&item, 1, milliseconds);
    while (ready < 0 && errno == EINTR);
    return ready > 0;
}

// The one that built the adapter, unless it is gone, as after a copy to another machine.
std::string defaultInterpreter()
{
    return access(ARRIVAL_BRIDGE_BUILT_PYTHON, X_OK) == 0 ? ARRIVAL_BRIDGE_BUILT_PYTHON : "python3";
}

// Returns 0 or the error's number.
int spawn(pid_t &child, std::vector<std::string> &command, int channel)
{
    std::vector<char *> words;
    for (std::string &word : command)
        words.push_back(word.data());
    words.push_back(nullptr);

    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, channel, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, channel, STDOUT_FILENO);
    // In a group of its own the child does not get the terminal's Ctrl-C, and so still serves a
    // simulation that is finishing in good order.
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
    int failure = posix_spawnp(&child, words[0], &actions, &attributes, words.data(), environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return failure;
}

} // namespace

Python::Python(std::vector<std::string> arguments)
    : interpreter_(setting("ARRIVAL_BRIDGE_PYTHON", defaultInterpreter())), parent_(getpid())
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends) != 0)
        fail(std::strerror(errno));
    for (int end : ends)
        fcntl(end, F_SETFD, FD_CLOEXEC);
    // -P keeps a file in the simulation's folder from standing in for a module.
    arguments.insert(arguments.begin(), {interpreter_, "-P", "-m", "bridge.server"});
    int failure = spawn(child_, arguments, ends[1]);
    close(ends[1]);
    if (failure) {
        close(ends[0]);
        fail(std::strerror(failure));
    }
    channel_ = ends[0];
}

Python::~Python()
{
    if (getpid() == parent_) { // after a fork, the child is still the parent's to use
        shutdown(channel_, SHUT_WR);
        if (!readable(channel_, 1000) || !hasEnded())
            kill(child_, SIGKILL);
        while (waitpid(child_, nullptr, 0) < 0 && errno == EINTR) {
        }
    }
    close(channel_);
}

std::string Python::readLine()
{
    std::string line = readAnswer(true, startSeconds);
    return line.substr(0, line.find('\n'));
}

std::vector<double> Python::readDoubles()
{
    // A count comes first, so that a child killed half-way cannot pass for a shorter trace.
    std::string bytes = readAnswer(false, convertSeconds);
    uint64_t count = 0;
    bytes.copy(reinterpret_cast<char *>(&count), sizeof count);
    if (bytes.size() != sizeof count + count * sizeof(double))
        fail("its answer was cut short");
    std::vector<double> values(count);
    if (count > 0)
        std::memcpy(values.data(), bytes.data() + sizeof count, count * sizeof(double));
    return values;
}

bool Python::hasEnded() const
{
    char byte;
    return readable(channel_, 0) && recv(channel_, &byte, 1, MSG_PEEK) <= 0;
}

std::string Python::readAnswer(bool oneLine, int seconds)
{
    std::string answer;
    std::vector<char> part(65536);
    while (!(oneLine && !answer.empty() && answer.front() == '+' && answer.back() == '\n')) {
        if (!readable(channel_, 1000 * seconds))
            fail("no answer in " + std::to_string(seconds) + " s");
        ssize_t size = read(channel_, part.data(), part.size());
        if (size <= 0)
            break;
        answer.append(part.data(), static_cast<size_t>(size));
    }
    if (answer.empty() || (answer.front() != '+' && answer.front() != '-'))
        fail("it ended without an answer");
    if (answer.front() == '-')
        throw Error(answer.substr(1));
    return answer.erase(0, 1);
}

void Python::fail(const std::string &cause) const
{
    throw Error(interpreter_ + ": cannot run arrival-bridge (" + cause +
                "); set ARRIVAL_BRIDGE_PYTHON to a Python that has it, or use an exported library");
}

} // namespace arrivalbridge

#endif
