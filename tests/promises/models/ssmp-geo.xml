<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <ssmp>
    <states>2</states>
    <transitions>
      0.883333333333 0.116666666667
      0.283333333333 0.716666666667
    </transitions>
    <dist>
      <geometricdist>
        <p>0.1</p>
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
