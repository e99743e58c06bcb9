<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <hypoexpodist>
    <rates>2.0 3.0 6.0</rates>
  </hypoexpodist>
</profido>
