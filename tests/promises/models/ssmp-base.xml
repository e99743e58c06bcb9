<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <ssmp>
    <states>2</states>
    <transitions>
      0.9 0.1
      0.3 0.7
    </transitions>
    <dist>
      <expodist>
        <mean>0.3</mean>
      </expodist>
    </dist>
    <dist>
      <gammadist>
        <shape>2.0</shape>
        <scale>1.5</scale>
      </gammadist>
    </dist>
    <multiscale>
      <weights>0.25 0.15 0.1</weights>
      <timeconstants>3.0 60.0 2000.0</timeconstants>
      <variance>1.0</variance>
      <mean>0.0</mean>
    </multiscale>
  </ssmp>
</profido>
