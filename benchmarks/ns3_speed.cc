// ns3_speed VARIABLE...: prints each variable's best time for GetValue, in ns, over rounds in turn.
#include "ns3/arrival-random-variable.h"
#include "ns3/object-factory.h"

#include <algorithm>
#include <chrono>
#include <iostream>
#include <sstream>
#include <vector>

using namespace ns3;

int
main(int count, char* words[])
{
    constexpr int ROUNDS = 7;
    constexpr int DRAWS = 5000000;
    std::vector<Ptr<RandomVariableStream>> variables;
    for (int index = 1; index < count; ++index)
    {
        ObjectFactory factory;
        std::istringstream text(words[index]);
        text >> factory;
        variables.push_back(factory.Create<RandomVariableStream>());
    }
    std::vector<double> best(variables.size(), 1e9);
    for (int round = 0; round < ROUNDS; ++round)
    {
        for (size_t index = 0; index < variables.size(); ++index)
        {
            const auto start = std::chrono::steady_clock::now();
            for (int draw = 0; draw < DRAWS; ++draw)
            {
                variables[index]->GetValue();
            }
            const std::chrono::duration<double, std::nano> taken =
                std::chrono::steady_clock::now() - start;
            best[index] = std::min(best[index], taken.count() / DRAWS);
        }
    }
    for (double time : best)
    {
        std::cout << time << "\n";
    }
}
