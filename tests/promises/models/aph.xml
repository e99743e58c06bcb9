<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <aph>
    <states>3</states>
    <pi>0.6 0.3 0.1</pi>
    <d0>
      -4.0 1.0 0.5
      0.0 -1.5 0.6
      0.0 0.0 -0.3
    </d0>
  </aph>
</profido>
