<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <deterministicdist>
    <value>1.0</value>
  </deterministicdist>
</profido>
