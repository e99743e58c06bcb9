package arrivalbridge;

//
// Deletes what it receives, and records how long each message lived.
//
simple Sink
{
    parameters:
        @display("i=block/sink");
        @signal[lifetime](type=simtime_t);
        @statistic[lifetime](title="time from creation to the sink"; unit=s; record=count,mean,max?,histogram?,vector?; interpolationmode=none);
    gates:
        input in;
}
