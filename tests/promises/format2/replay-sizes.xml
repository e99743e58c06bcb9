<?xml version="1.0" encoding="UTF-8"?>
<!-- Five arrivals in a loop. Each size belongs to the arrival that ends its gap. -->
<profido bridgeformat="2">
  <replay>
    <mode>offset</mode>
    <gaps>0.02 0.0001 0.0001 0.004 0</gaps>
    <sizes>1460 1460 312 1 64</sizes>
    <sizekind>payload</sizekind>
  </replay>
</profido>
