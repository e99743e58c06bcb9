<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <chisquaredist>
    <df>4.0</df>
    <scale>0.25</scale>
  </chisquaredist>
</profido>
