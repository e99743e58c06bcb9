<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <replay>
    <mode>loop</mode>
    <gaps>0.5 0.0 2.0 0.25 3.0</gaps>
  </replay>
</profido>
