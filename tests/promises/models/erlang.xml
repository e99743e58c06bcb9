<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <erlangdist>
    <phases>3</phases>
    <rate>3.0</rate>
  </erlangdist>
</profido>
