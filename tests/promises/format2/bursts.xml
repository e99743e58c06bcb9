<?xml version="1.0" encoding="UTF-8"?>
<!-- Video: 60 frames a second, each of 7 packets on average, 120 microseconds apart. -->
<profido bridgeformat="2">
  <bursts>
    <starts><periodic><period>0.016667</period><jitter>0.0005</jitter></periodic></starts>
    <counts><gammadist><shape>7</shape><scale>1</scale></gammadist></counts>
    <inner><sized><gaps>0.00012</gaps><sizes>1200</sizes><sizekind>payload</sizekind></sized></inner>
  </bursts>
</profido>
