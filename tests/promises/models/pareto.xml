<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <paretodist>
    <shape>1.8</shape>
    <minimum>0.45</minimum>
  </paretodist>
</profido>
