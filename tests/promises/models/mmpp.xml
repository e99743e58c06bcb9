<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <mmpp>
    <states>2</states>
    <generator>
      -0.08 0.08
      0.02 -0.02
    </generator>
    <rates>4.0 0.25</rates>
  </mmpp>
</profido>
