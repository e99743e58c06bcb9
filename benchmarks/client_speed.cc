// client_speed MODEL ENDPOINT SOURCES N: reads N samples of each source, and prints a checksum.
#include "client/client.h"

#include <cstring>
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
    // A chain of floating-point additions would take about as long as making the samples.
    uint64_t checksum = 0, bits;
    double sample;
    for (arrivalbridge::Source &source : sources)
        for (uint64_t left = std::stoull(words[4]); left > 0 && source.next(sample); --left) {
            std::memcpy(&bits, &sample, sizeof bits);
            checksum ^= bits;
        }
    std::cout << checksum << "\n";
}
