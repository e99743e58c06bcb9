// The modules of probes.ned.
#include <fstream>
#include <string>

#include <omnetpp.h>

using namespace omnetpp;

class Ticker : public cSimpleModule {
    cMessage *timer = nullptr;
    cPar *interval = nullptr;
    cGate *out = nullptr;
    simsignal_t gapSignal = registerSignal("interarrivalTime");
    double gap = 0;
    long left = 0;
    bool hasSizes = false;

    void initialize() override
    {
        interval = &par("interval");
        out = gate("out");
        left = par("count");
        hasSizes = par("size").isExpression();
        gap = par("first");
        scheduleAfter(gap, timer = new cMessage);
    }

    void handleMessage(cMessage *) override
    {
        emit(gapSignal, gap);
        if (hasSizes)
            emit(registerSignal("size"), par("size").doubleValue());
        if (out->isConnected())
            send(new cMessage("arrival"), out);
        if (--left > 0)
            scheduleAfter(gap = interval->doubleValue(), timer);
    }

  public:
    ~Ticker() override { cancelAndDelete(timer); }
};

class Sender : public cSimpleModule {
    cMessage timer;
    long left = 0;

    void initialize() override
    {
        left = par("count");
        scheduleAfter(par("startTime"), &timer);
    }

    void handleMessage(cMessage *) override
    {
        cPar &length = par("messageLength");
        auto send = [&] { emit(registerSignal("sent"), length.getValue().doubleValueRaw()); };
        if (par("sizeFirst"))
            send();
        double gap = par("sendInterval");
        if (!par("sizeFirst"))
            send();
        if (--left > 0)
            scheduleAt(simTime() + gap + par("pause").doubleValue(), &timer);
    }

  public:
    ~Sender() override { cancelEvent(&timer); }
};

class Reader : public cSimpleModule {
    void finish() override
    {
        for (const std::string &path : cStringTokenizer(par("modules").stringValue()).asVector())
            recordScalar(path.c_str(), getModuleByPath(path.c_str())->par("interval").doubleValue());
    }
};

class Maker : public cSimpleModule {
    cModule *made = nullptr;
    int count = 0;

    void initialize() override { scheduleAfter(1, new cMessage); }

    void handleMessage(cMessage *timer) override
    {
        if (made)
            made->deleteModule();
        if (count++ == par("count").intValue()) {
            delete timer;
            return;
        }
        made = cModuleType::get(par("moduleType"))->createScheduleInit("made", getParentModule());
        scheduleAfter(par("lifetime"), timer);
    }
};

class PeakMemory : public cSimpleModule {
    void finish() override
    {
        std::ifstream status("/proc/self/status");
        for (std::string word; status >> word;)
            if (word == "VmHWM:" && status >> word)
                recordScalar("KiB", std::stod(word));
    }
};

class Evaluator : public cSimpleModule {
    void initialize() override
    {
        std::ifstream expressions("expressions.txt");
        std::ofstream answers("answers.txt");
        answers.precision(17);
        for (std::string text; std::getline(expressions, text); answers << std::endl)
            for (double arrival : cStringTokenizer(par("arrivals").stringValue()).asDoubleVector())
                answer(text, arrival, answers);
    }

    void answer(const std::string &text, double arrival, std::ostream &answers)
    {
        try {
            cDynamicExpression expression;
            expression.parse(text.c_str(), std::map<std::string, cValue>{{"$ARRIVAL", arrival}});
            cValue value = static_cast<cExpression &>(expression).evaluate(this);
            answers << value.doubleValueInUnit(opp_isempty(value.getUnit()) ? "" : "s") << " ";
        }
        catch (const std::exception &) {
            answers << "error ";
        }
    }
};

Define_Module(Ticker);
Define_Module(Sender);
Define_Module(Reader);
Define_Module(Maker);
Define_Module(PeakMemory);
Define_Module(Evaluator);
