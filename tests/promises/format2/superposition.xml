<?xml version="1.0" encoding="UTF-8"?>
<!-- A bus: twelve senders every 10 ms, thirty every 100 ms, and one at random times. -->
<profido bridgeformat="2">
  <superposition>
    <copies>12 30 1</copies>
    <model><sized>
      <gaps><periodic><period>0.01</period><jitter>0.0001</jitter></periodic></gaps>
      <sizes>8</sizes>
    </sized></model>
    <model><sized><gaps>0.1</gaps><sizes>4</sizes></sized></model>
    <model><sized><gaps><expodist><mean>0.05</mean></expodist></gaps><sizes>2</sizes></sized></model>
  </superposition>
</profido>
