package arrivalbridge;

//
// One FIFO server with a finite queue. A message that finds the queue full is dropped.
//
simple Server
{
    parameters:
        volatile double serviceTime @unit(s);  // drawn anew for each message
        double buffer = default(inf);  // the waiting places, besides the one in service

        @display("i=block/queue;q=queue");
        @signal[queueLength](type=long);
        @signal[waitingTime](type=simtime_t);
        @signal[lost](type=long);
        @statistic[queueLength](title="messages waiting"; record=timeavg,max,timeWeightedHistogram?,vector?; interpolationmode=sample-hold);
        @statistic[waitingTime](title="wait before service"; unit=s; record=mean,max?,histogram?,vector?; interpolationmode=none);
        @statistic[lost](title="1 for a dropped arrival, 0 for an accepted one"; record=count,sum,mean,vector?; interpolationmode=none);
    gates:
        input in;
        output out;
}
