<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <ssmp>
    <states>2</states>
    <transitions>
      0.95 0.05
      0.2 0.8
    </transitions>
    <dist>
      <weibulldist>
        <shape>1.5</shape>
        <scale>0.3</scale>
      </weibulldist>
    </dist>
    <dist>
      <lognormaldist>
        <mu>1.0</mu>
        <sigma>0.7</sigma>
      </lognormaldist>
    </dist>
  </ssmp>
</profido>
