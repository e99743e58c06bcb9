// A random walk between 0 and `top`, one step a second, written as an activity().
simple Walker
{
    parameters:
        volatile double up = default(0.25);
        volatile bool overflows = default(true);
        int top = default(6);
        double scale = default(1);
        double offset = default(0);
        string atTop = default("stay");  // or "throw", "crash", "end"

        // At each step it reads steps.txt, writes own.txt and the console, and makes a module
        // that records results.
        bool usesFiles = default(false);

        @signal[height](type=double);
        @signal[overflow](type=omnetpp::cModule);  // `step` is emitted too, and not declared
        @statistic[depth](source=-height; record=min);
        @statistic[twice](source=2 * constant1(overflow); record=sum);
}

simple Passing
{
}

network Walk
{
    submodules:
        walker: Walker;
}
