<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <triangulardist>
    <low>0.0</low>
    <mode>0.5</mode>
    <high>2.5</high>
  </triangulardist>
</profido>
