// `python -m bridge.server ...` as a child process: only Python parses models, traces and
// transforms. bridge/server/__main__.py is the other side.
#ifndef ARRIVAL_BRIDGE_PYTHON_H
#define ARRIVAL_BRIDGE_PYTHON_H

#include <string>
#include <sys/types.h>
#include <vector>

namespace arrivalbridge {

// The child's standard input and output are one socket, whose other end only this process holds.
// The kernel closes that end however this process dies, and a private server then ends too.
class Python {
  public:
    explicit Python(std::vector<std::string> arguments);
    Python(const Python &) = delete;
    Python &operator=(const Python &) = delete;
    ~Python();

    // The answer of a child that goes on running, or of one that ends. Both throw its error.
    std::string readLine();
    std::vector<double> readDoubles();

    bool hasEnded() const;

  private:
    std::string readAnswer(bool oneLine, int seconds);
    [[noreturn]] void fail(const std::string &cause) const;

    std::string interpreter_;
    pid_t parent_;
    pid_t child_ = 0;
    int channel_ = -1;
};

} // namespace arrivalbridge

#endif
