<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <hyperexpodist>
    <prob>0.9 0.1</prob>
    <rates>2.0 0.2</rates>
  </hyperexpodist>
</profido>
