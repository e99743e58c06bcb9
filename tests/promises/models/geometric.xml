<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <geometricdist>
    <p>0.25</p>
    <step>0.25</step>
  </geometricdist>
</profido>
