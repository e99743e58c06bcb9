<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <arima>
    <arcount>2</arcount>
    <ar>0.6 0.2</ar>
    <macount>0</macount>
    <ma></ma>
    <d>0.0</d>
    <variance>0.02</variance>
    <mean>1.0</mean>
  </arima>
  <transform>fabs($ARRIVAL)</transform>
</profido>
