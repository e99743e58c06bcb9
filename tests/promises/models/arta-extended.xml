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
      <ar>0.9</ar>
      <macount>1</macount>
      <ma>-0.4</ma>
      <d>0.0</d>
      <variance>0.4318181818181818</variance>
      <mean>0.0</mean>
    </arima>
  </arta>
</profido>
