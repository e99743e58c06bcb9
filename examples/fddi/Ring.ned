//
// An FDDI station with asynchronous traffic. It makes its own messages, cuts them into frames, and
// sends those while it holds the token. Only the token travels in the model: a frame cannot meet
// another on the ring, so it is enough to know when it leaves.
//
simple FddiStation
{
    parameters:
        volatile double messageInterval @unit(s);
        volatile double messageLength @unit(B);
        double frameLength @unit(B) = default(4500B);  // the longest; headers are left out
        double bitrate @unit(bps);

        // The target token rotation time. With inf, a station sends until its queue is empty.
        double ttrt @unit(s) = default(inf * 1s);

        // Which message sends the next frame: the oldest, or the one with the fewest frames left.
        bool shortestFirst = default(false);

        // FDDI's priorities. A message with more than shortFrames frames left has the low one, and
        // may send only while the token's rotation and holding times sum to less than lowPriorityTtrt.
        int shortFrames = default(2);
        double lowPriorityTtrt @unit(s) = default(ttrt);

        bool hasFirstToken = default(false);

        @display("i=block/queue");
        @signal[waitingTime](type=simtime_t);  // until a message's first bit leaves
        @signal[transferTime](type=simtime_t);  // until its last bit has left
        @signal[bitsSent](type=double);
        @signal[rotationTime](type=simtime_t);
        @signal[queueLength](type=long);  // in messages
    gates:
        input in;
        output out;
}

//
// The ring of Görg (1997), section 6.1 and table 6.1, with the stations evenly spaced.
//
network Ring
{
    parameters:
        int stations = default(86);
        double length @unit(m) = default(100km);
        double bitrate @unit(bps) = default(100Mbps);
        double propagationSpeed @unit(mps) = default(2e8mps);
        double stationLatency @unit(b) = default(60b);
        double tokenLength @unit(b) = default(88b);

        // An empty ring's rotation, z0 of equation 6.3.
        double emptyRotation @unit(s) = 1s * (length / 1m / (propagationSpeed / 1mps)
            + stations * ((stationLatency + tokenLength) / 1b) / (bitrate / 1bps));

        @statistic[waitingTime](unit=s; record=mean,count,histogram?);
        @statistic[transferTime](unit=s; record=mean,max,histogram?);
        @statistic[bitsSent](unit=b; record=sum);
        @statistic[rotationTime](unit=s; record=mean,max);
    submodules:
        station[stations]: FddiStation {
            bitrate = parent.bitrate;
            hasFirstToken = index == 0;
            @display("p=,,ring");
        }
    connections:
        for i = 0..stations-1 {
            station[i].out --> { delay = parent.emptyRotation / parent.stations; } --> station[(i + 1) % stations].in;
        }
}
