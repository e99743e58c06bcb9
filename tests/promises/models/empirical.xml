<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <empiricaldist>
    <values>0.0 0.0 0.2 1.0 3.0 12.0</values>
    <prob>0.0 0.05 0.4 0.75 0.96 1.0</prob>
  </empiricaldist>
</profido>
