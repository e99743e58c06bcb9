<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <arima>
    <arcount>1</arcount>
    <ar>0.8</ar>
    <macount>1</macount>
    <ma>-0.3</ma>
    <d>0.0</d>
    <variance>0.3</variance>
    <mean>-0.25</mean>
  </arima>
  <transform>exp($ARRIVAL)</transform>
</profido>
