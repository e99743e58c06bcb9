package arrivalbridge;

//
// Sends a message at each arrival of a stochastic process, or of a replayed trace.
// The first arrival comes one gap after `startTime`.
//
// If the model or the trace has sizes, the message is a packet of that many bytes. If the sizes
// are service times, it is a message with the parameter "serviceTime", which Server understands.
//
// Give one of `model`, `trace` and `process`. A model is sampled by a private server,
// unless `library` or `endpoint` names another place; the arrivals are the same in all three.
// A relative path starts at the ini or NED file that holds it.
//
simple ArrivalProcess
{
    parameters:
        xml model = default(xml("<none/>"));  // a model file, as xmldoc("model.xml")
        string transform = default("");  // a NED expression over $ARRIVAL; without a unit it gives seconds
        string trace = default("");  // a trace file in any form, replayed once
        string process = default("");  // a process that the server at `endpoint` offers by name

        bool sizes = default(true);  // false sends plain messages, even if there are sizes
        string sizeTransform = default("");  // like `transform`, with the size as $ARRIVAL

        string library = default("");  // an exported library, or its folder, that holds the model
        string endpoint = default("");  // a shared server, such as "tcp://127.0.0.1:5555"

        int seed = default(arrivalSeed());  // the run's seed set
        int stream = default(arrivalStream());  // a hash of this module's path

        double startTime @unit(s) = default(0s);  // when the first gap begins
        double stopTime @unit(s) = default(inf s);  // no arrival comes at or after this time
        double limit = default(inf);  // the number of arrivals after which the source stops

        @display("i=block/source");
        @signal[interarrivalTime](type=double);
        @statistic[interarrivalTime](title="gap before an arrival"; unit=s; record=count,mean,stats?,histogram?,vector?; interpolationmode=none);
        @signal[arrivalSize](type=double);
        @statistic[size](source=arrivalSize; title="size of an arrival: bytes, or seconds of service"; record=count,mean,sum?,stats?,histogram?,vector?; interpolationmode=none);
    gates:
        output out;
}
