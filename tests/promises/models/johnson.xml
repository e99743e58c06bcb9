<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <johnsondist>
    <family>SB</family>
    <gamma>1.0</gamma>
    <delta>0.8</delta>
    <xi>0.0</xi>
    <lambda>4.0</lambda>
  </johnsondist>
</profido>
