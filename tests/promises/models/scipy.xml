<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <scipydist>
    <name>genpareto</name>
    <shapes>0.15</shapes>
    <loc>0.0</loc>
    <scale>0.85</scale>
  </scipydist>
</profido>
