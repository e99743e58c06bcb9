<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="1">
  <chep>
    <dist>
      <hypererlangdist>
        <prob>0.7 0.3</prob>
        <phases>3 1</phases>
        <rates>9.0 0.4</rates>
      </hypererlangdist>
    </dist>
    <multiscale>
      <weights>0.25 0.15 0.1</weights>
      <timeconstants>3.0 60.0 2000.0</timeconstants>
      <variance>1.0</variance>
      <mean>0.0</mean>
    </multiscale>
  </chep>
</profido>
