<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <mmpp>
    <states>2</states>
    <generator>
      -5.0 5.0
      1.0 -1.0
    </generator>
    <rates>400.0 40.0</rates>
  </mmpp>
</profido>
