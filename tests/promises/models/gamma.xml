<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <gammadist>
    <shape>0.5</shape>
    <scale>2.0</scale>
  </gammadist>
</profido>
