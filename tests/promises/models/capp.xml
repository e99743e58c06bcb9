<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <capp>
    <aph>
      <states>3</states>
      <pi>0.6 0.3 0.1</pi>
      <d0>
        -4.0 1.0 0.5
        0.0 -1.5 0.6
        0.0 0.0 -0.3
      </d0>
    </aph>
    <arima>
      <arcount>1</arcount>
      <ar>0.9</ar>
      <macount>1</macount>
      <ma>-0.4</ma>
      <d>0.0</d>
      <variance>0.4318181818181818</variance>
      <mean>0.0</mean>
    </arima>
  </capp>
</profido>
