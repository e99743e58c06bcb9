// A plain source, as users have them: a volatile parameter gives each gap.
simple Ticker
{
    parameters:
        volatile double interval @unit(s);
        volatile double size = default(0);
        double first @unit(s) = default(this.interval);  // read while the network is built
        int count = default(20);
        @signal[interarrivalTime](type=double);
        @signal[size](type=double);
        @statistic[interarrivalTime](record=count,mean,vector?);
        @statistic[size](record=vector?);
    gates:
        output out @loose;
}

// An application as in INET: it asks for each packet's length, and for the gap to the next.
simple Sender
{
    parameters:
        volatile double sendInterval @unit(s);
        volatile int messageLength @unit(B) = default(100B);
        double startTime @unit(s) = default(this.sendInterval);
        volatile double pause @unit(s) = default(0s);  // added to each gap, as by a sleep
        bool sizeFirst = default(true);
        int count = default(20);
        @signal[sent](type=double);
        @statistic[sent](record=count,vector);
}

// Reads the `interval` of other modules, which is theirs and not its own.
simple Reader
{
    parameters:
        string modules;
        volatile double interval @unit(s) = default(0s);
}

// Makes a module called "made", and deletes it after `lifetime`, `count` times.
simple Maker
{
    parameters:
        string moduleType;
        double lifetime @unit(s);
        int count;
}

// Records the most memory that the process has had, as the scalar "KiB".
simple PeakMemory
{
}

// Evaluates each line of expressions.txt at each of `arrivals`, and writes answers.txt.
simple Evaluator
{
    parameters:
        @isNetwork;
        string arrivals;
}
