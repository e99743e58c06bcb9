<?xml version="1.0" encoding="UTF-8"?>
<!-- Bursty traffic at its own rate for a minute, three times as fast for ten seconds, then silent. -->
<profido bridgeformat="2">
  <timevarying>
    <durations>60 10 5</durations>
    <factors>1 3 0</factors>
    <model><weibulldist><shape>0.6</shape><scale>0.01</scale></weibulldist></model>
  </timevarying>
</profido>
