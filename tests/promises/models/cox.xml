<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <coxdist>
    <rates>4.0 1.0 0.25</rates>
    <continuations>0.4 0.25</continuations>
  </coxdist>
</profido>
