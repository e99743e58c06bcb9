<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <expodist>
    <mean>1.0</mean>
  </expodist>
</profido>
