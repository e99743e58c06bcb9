<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <mixturedist>
    <prob>0.3 0.7</prob>
    <dist>
      <deterministicdist>
        <value>0.1</value>
      </deterministicdist>
    </dist>
    <dist>
      <lognormaldist>
        <mu>0.0</mu>
        <sigma>0.8</sigma>
      </lognormaldist>
    </dist>
  </mixturedist>
</profido>
