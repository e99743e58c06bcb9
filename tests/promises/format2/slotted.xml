<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="2">
  <slotted>
    <period>1.0</period>
    <model>
      <expodist>
        <mean>0.3</mean>
      </expodist>
    </model>
  </slotted>
</profido>
