<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <lognormaldist>
    <mu>-0.5</mu>
    <sigma>1.0</sigma>
  </lognormaldist>
</profido>
