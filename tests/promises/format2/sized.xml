<?xml version="1.0" encoding="UTF-8"?>
<!-- Poisson arrivals with IP packets of three sizes, each in an Ethernet frame. -->
<profido bridgeformat="2">
  <sized>
    <gaps><expodist><mean>0.001</mean></expodist></gaps>
    <sizes>
      <discretedist><values>40 576 1500</values><prob>0.5833 0.3333 0.0834</prob></discretedist>
    </sizes>
    <sizekind>frame</sizekind>
  </sized>
  <sizetransform>max($ARRIVAL + 14, 60)</sizetransform>
</profido>
