<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <replay>
    <mode>once</mode>
    <gaps>0.5 0.0 2.0 0.25 3.0</gaps>
  </replay>
  <provenance>
    <note name="trace">five gaps</note>
  </provenance>
</profido>
