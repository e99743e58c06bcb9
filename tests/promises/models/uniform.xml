<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <uniformdist>
    <low>0.5</low>
    <high>1.5</high>
  </uniformdist>
</profido>
