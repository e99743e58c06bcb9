<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <replay>
    <mode>offset</mode>
    <gaps>
0.2 0.1 0.1 3.5 0.3 0.1
2.4 1.3
    </gaps>
  </replay>
</profido>
