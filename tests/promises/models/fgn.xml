<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <arta>
    <dist>
      <lognormaldist>
        <mu>-0.5</mu>
        <sigma>1.0</sigma>
      </lognormaldist>
    </dist>
    <fgn>
      <hurst>0.8</hurst>
      <variance>1.0</variance>
      <mean>0.0</mean>
    </fgn>
  </arta>
</profido>
