<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <arima>
    <arcount>1</arcount>
    <ar>0.5</ar>
    <macount>1</macount>
    <ma>0.2</ma>
    <d>1.0</d>
    <variance>1e-06</variance>
    <mean>0.0</mean>
  </arima>
  <transform>fabs(1 + $ARRIVAL)</transform>
</profido>
