package arrivalbridge;

//
// One FIFO server with a finite queue. A message that finds the queue full is dropped.
//
// A service takes `serviceTime` plus the packet's length over `bitrate`; give either or both.
// With neither, each message must bring its own service time, as those of an ArrivalProcess do
// if its model's sizes are service times.
//
simple Server
{
    parameters:
        volatile double serviceTime @unit(s) = default(nan s);  // drawn anew for each message
        double bitrate @unit(bps) = default(inf bps);  // the speed of the link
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
