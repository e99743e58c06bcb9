<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <tes>
    <dist>
      <uniformdist>
        <low>0.0</low>
        <high>2.0</high>
      </uniformdist>
    </dist>
    <low>-0.05</low>
    <high>0.15</high>
    <sign>-1</sign>
    <stitching>1.0</stitching>
  </tes>
</profido>
