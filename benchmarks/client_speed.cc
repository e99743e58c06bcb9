// client_speed MODEL ENDPOINT SOURCES N: adds up N samples of each source, and prints the sum.
#include "client/client.h"

#include <iostream>
#include <vector>

int main(int, char **words)
{
    arrivalbridge::Origin origin;
    origin.model = words[1];
    origin.endpoint = words[2];
    std::vector<arrivalbridge::Source> sources;
    for (uint64_t stream = 0; stream < std::stoull(words[3]); ++stream)
        sources.emplace_back(arrivalbridge::Process::open(origin), 0, stream);
    double sum = 0, sample;
    for (arrivalbridge::Source &source : sources)
        for (uint64_t left = std::stoull(words[4]); left > 0 && source.next(sample); --left)
            sum += sample;
    std::cout << sum << "\n";
}
