<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <ph>
    <states>3</states>
    <pi>0.8 0.2 0.0</pi>
    <d0>
      -3.0 1.0 0.5
      0.4 -2.0 1.0
      0.3 0.0 -0.6
    </d0>
  </ph>
</profido>
