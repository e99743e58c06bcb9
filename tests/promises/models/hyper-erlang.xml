<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <hypererlangdist>
    <prob>0.7 0.3</prob>
    <phases>3 1</phases>
    <rates>9.0 0.4</rates>
  </hypererlangdist>
</profido>
