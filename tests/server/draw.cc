// The C++ client as a program: `draw model=m.xml seed=1 n=100` writes raw doubles to stdout.
//
// sources=K draws n from each of the streams stream, stream + 1, ... and pause=1 waits for a line
// on stdin half-way. fork=1 draws the second half in a child first, then in the parent.
#include "client/client.h"

#include <cstdio>
#include <iostream>
#include <map>
#include <sys/wait.h>
#include <unistd.h>
#include <vector>

using namespace arrivalbridge;

static void draw(std::vector<Source> &sources, uint64_t count)
{
    double sample;
    for (uint64_t index = 0; index < count; ++index)
        for (Source &source : sources)
            if (source.next(sample))
                std::fwrite(&sample, sizeof sample, 1, stdout);
    std::fflush(stdout);
}

static void run(std::map<std::string, std::string> given)
{
    auto number = [&](const char *name, uint64_t otherwise) -> uint64_t {
        return given.count(name) ? std::stoull(given[name]) : otherwise;
    };
    const Origin origin{given["model"],   given["text"],     given["process"], given["trace"],
                        given["library"], given["endpoint"], given["keys"],    given["transform"]};
    const uint64_t first = given.count("path") ? streamNumber(given["path"]) : number("stream", 0);
    const uint64_t count = number("n", 100);
    for (uint64_t repetition = 0; repetition < number("runs", 1); ++repetition) {
        std::vector<Source> sources;
        for (uint64_t index = 0; index < number("sources", 1); ++index)
            sources.emplace_back(Process::open(origin), number("seed", 0), first + index,
                                 number("antithetic", 0));
        draw(sources, count / 2);
        if (std::string line; number("pause", 0))
            std::getline(std::cin, line);
        if (number("fork", 0) && fork() != 0)
            wait(nullptr);
        draw(sources, count - count / 2);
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
