<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <ssmp>
    <states>2</states>
    <transitions>
      0.8833333333333333 0.11666666666666675
      0.28333333333333327 0.7166666666666668
    </transitions>
    <dist>
      <geometricdist>
        <p>0.09999999999999998</p>
        <step>1.0</step>
      </geometricdist>
    </dist>
    <dist>
      <geometricdist>
        <p>0.7</p>
        <step>1.0</step>
      </geometricdist>
    </dist>
  </ssmp>
</profido>
