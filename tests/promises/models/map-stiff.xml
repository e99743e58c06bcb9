<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <map>
    <states>3</states>
    <d0>
      -10004.0 10000.0 0.0
      10000.0 -10000.5 0.0
      0.0 0.001 -0.011
    </d0>
    <d1>
      3.99 0.0 0.01
      0.0 0.5 0.0
      0.005 0.0 0.005
    </d1>
  </map>
</profido>
