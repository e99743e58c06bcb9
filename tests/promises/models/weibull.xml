<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <weibulldist>
    <shape>0.7</shape>
    <scale>0.8</scale>
  </weibulldist>
</profido>
