// The C++ client as a program: `draw model=m.xml seed=1 n=100` writes raw doubles to stdout.
//
// sources=K draws n from each of the streams stream, stream + 1, ... and pause=1 waits for a line
// on stdin half-way. fork=1 draws the second half in a child first, then in the parent. sizes=1
// writes each gap's size after it. retrials=K prepares for forks, and draws the second half in K
// children, reseeded with 1 to K (or redrawn, with redraw=1), before the parent does. idle=K
// first opens K sources that are never read.
#include "client/client.h"

#include <cstdio>
#include <iostream>
#include <map>
#include <sys/wait.h>
#include <unistd.h>
#include <vector>

using namespace arrivalbridge;

static void draw(std::vector<Source> &sources, uint64_t count, bool sizes)
{
    double values[2];
    for (uint64_t index = 0; index < count; ++index)
        for (Source &source : sources)
            if (sizes ? source.next(values[0], values[1]) : source.next(values[0]))
                std::fwrite(values, sizeof(double), 1 + sizes, stdout);
    std::fflush(stdout);
}

static void run(std::map<std::string, std::string> given)
{
    auto number = [&](const char *name, uint64_t otherwise) -> uint64_t {
        return given.count(name) ? std::stoull(given[name]) : otherwise;
    };
    Origin origin{given["model"],   given["text"],     given["process"], given["trace"],
                  given["library"], given["endpoint"], given["keys"],    given["transform"]};
    origin.sizeTransform = given["size_transform"];
    const bool sizes = number("sizes", 0);
    const double start = given.count("start") ? std::stod(given["start"]) : 0;
    prepareForForks(number("retrials", 0));
    const uint64_t first = given.count("path") ? streamNumber(given["path"]) : number("stream", 0);
    const uint64_t count = number("n", 100);
    std::vector<Source> idle;
    while (idle.size() < number("idle", 0))
        idle.emplace_back(Process::open(origin), 0, 0);
    for (uint64_t repetition = 0; repetition < number("runs", 1); ++repetition) {
        std::vector<Source> sources;
        for (uint64_t index = 0; index < number("sources", 1); ++index)
            sources.emplace_back(Process::open(origin),
                                 StreamOptions{number("seed", 0), first + index,
                                               number("antithetic", 0) != 0, sizes, start});
        draw(sources, count / 2, sizes);
        if (std::string line; number("pause", 0))
            std::getline(std::cin, line);
        if (number("fork", 0) && fork() != 0)
            wait(nullptr);
        for (uint64_t retrial = 1; retrial <= number("retrials", 0); ++retrial) {
            if (const pid_t child = fork()) {
                waitpid(child, nullptr, 0);
                continue;
            }
            (number("redraw", 0) ? redrawSources : reseedSources)(retrial);
            draw(sources, count - count / 2, sizes);
            _exit(0);
        }
        draw(sources, count - count / 2, sizes);
    }
}

int main(int count, char **words)
{
    std::map<std::string, std::string> given;
    for (const std::string &word : std::vector<std::string>(words + 1, words + count))
        given[word.substr(0, word.find('='))] = word.substr(word.find('=') + 1);
    try {
        run(given);
    } catch (const Error &error) {
        std::cerr << error.what() << "\n";
        return 2;
    }
}
