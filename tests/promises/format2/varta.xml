<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="2">
  <varta>
    <gaps>
      <weibulldist>
        <shape>0.8</shape>
        <scale>0.002</scale>
      </weibulldist>
    </gaps>
    <sizes>
      <discretedist>
        <values>64.0 594.0 1518.0</values>
        <prob>0.5 0.2 0.3</prob>
      </discretedist>
    </sizes>
    <factor>
      <multiscale>
        <weights>0.3 0.2</weights>
        <timeconstants>4.0 200.0</timeconstants>
        <corrections></corrections>
        <variance>1.0</variance>
        <mean>0.0</mean>
      </multiscale>
    </factor>
    <factor>
      <multiscale>
        <weights>0.4</weights>
        <timeconstants>50.0</timeconstants>
        <corrections></corrections>
        <variance>1.0</variance>
        <mean>0.0</mean>
      </multiscale>
    </factor>
    <gapweights>1.0 0.0 0.0 0.0</gapweights>
    <sizeweights>-0.3 -0.5 0.7 0.0</sizeweights>
    <sizekind>frame</sizekind>
  </varta>
</profido>
