<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <arta>
    <dist>
      <expodist>
        <mean>1.0</mean>
      </expodist>
    </dist>
    <arima>
      <arcount>1</arcount>
      <ar>0.95</ar>
      <macount>0</macount>
      <ma></ma>
      <d>0.0</d>
      <variance>0.0975</variance>
      <mean>0.0</mean>
    </arima>
  </arta>
</profido>
