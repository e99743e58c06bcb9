// A model that knows nothing of RESTART, and does what makes forking hard; see walker.ned.
#include <algorithm>
#include <csignal>
#include <cstdio>
#include <iostream>
#include <string>

#include <omnetpp.h>

using namespace omnetpp;

class Passing : public cSimpleModule {
    void initialize() override { cOutVector("passing").record(1); }
    void finish() override { recordScalar("passed", 1); }
};

Define_Module(Passing);

class Walker : public cSimpleModule {
  public:
    Walker() : cSimpleModule(65536) {}

  private:
    void activity() override
    {
        int height = 0, top = par("top");
        for (long step = 0;; step++) {
            wait(1);
            bool up = uniform(0, 1) < par("up").doubleValue();
            if (up && height == top && par("overflows"))
                reachTop();
            height = std::clamp(height + (up ? 1 : -1), 0, top);
            emit(registerSignal("height"), par("scale").doubleValue() * height + par("offset").doubleValue());
            emit(step_, this);
            if (input_)
                useFiles(step);
        }
    }

    void initialize() override
    {
        if (par("usesFiles")) {
            input_ = std::fopen("steps.txt", "r");
            output_ = std::fopen("own.txt", "w");
            std::setvbuf(input_, buffer_, _IOFBF, sizeof buffer_);
        }
    }

    void reachTop()
    {
        std::string action = par("atTop");
        emit(registerSignal("overflow"), this);
        if (action == "throw")
            throw cRuntimeError("the walker fell off");
        if (action == "crash")
            std::raise(SIGKILL);
        if (action == "end")
            endSimulation();
    }

    void useFiles(long step)
    {
        long read = -1;
        if (std::fscanf(input_, "%ld", &read) != 1 || read != step)
            throw cRuntimeError("step %ld read %ld", step, read);
        std::fprintf(output_, "%ld\n", step);
        std::fflush(output_);
        std::cout << "step " << step << std::endl;
        cModule *made = cModuleType::get("Passing")->createScheduleInit("made", getParentModule());
        made->callFinish();
        made->deleteModule();
    }

    simsignal_t step_ = registerSignal("step");
    std::FILE *input_ = nullptr, *output_ = nullptr;
    char buffer_[16];
};

Define_Module(Walker);
