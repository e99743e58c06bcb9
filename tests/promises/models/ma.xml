<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <arima>
    <arcount>0</arcount>
    <ar></ar>
    <macount>2</macount>
    <ma>0.5 0.3</ma>
    <d>0.0</d>
    <variance>0.05</variance>
    <mean>1.0</mean>
  </arima>
  <transform>max($ARRIVAL, 0)</transform>
</profido>
