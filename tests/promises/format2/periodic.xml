<?xml version="1.0" encoding="UTF-8"?>
<!-- Voice: 50 packets a second, with a jitter of 2 ms. One in a hundred is missing. -->
<profido bridgeformat="2">
  <periodic>
    <period>0.02</period>
    <jitter>0.002</jitter>
    <missed>0.01</missed>
  </periodic>
</profido>
