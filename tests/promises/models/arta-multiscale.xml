<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <arta>
    <dist>
      <empiricaldist>
        <values>0.02 0.2 1.0 3.0 12.0</values>
        <prob>0.0 0.4 0.75 0.96 1.0</prob>
      </empiricaldist>
    </dist>
    <multiscale>
      <weights>0.25 0.15 0.1</weights>
      <timeconstants>3.0 60.0 2000.0</timeconstants>
      <variance>1.0</variance>
      <mean>0.0</mean>
    </multiscale>
  </arta>
</profido>
