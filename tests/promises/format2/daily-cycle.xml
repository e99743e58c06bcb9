<?xml version="1.0" encoding="UTF-8"?>
<!-- Inhomogeneous Poisson: calls a second in each three hours of a day, with none at night. -->
<profido bridgeformat="2">
  <timevarying>
    <period>86400</period>
    <rates>0 0 0.02 0.1 0.08 0.09 0.04 0.01</rates>
  </timevarying>
</profido>
