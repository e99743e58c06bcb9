<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <tes>
    <dist>
      <expodist>
        <mean>1.0</mean>
      </expodist>
    </dist>
    <low>-0.1</low>
    <high>0.1</high>
    <sign>1</sign>
    <stitching>0.5</stitching>
  </tes>
</profido>
