<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <normaldist>
    <mean>1.0</mean>
    <sd>0.3</sd>
  </normaldist>
  <transform>fabs($ARRIVAL)</transform>
</profido>
