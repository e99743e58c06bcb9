<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="2">
  <marked>
    <gaps>
      <ssmp>
        <states>3</states>
        <transitions>
          0.8 0.2 0.0
          0.0 0.6 0.4
          0.5 0.0 0.5
        </transitions>
        <dist>
          <gammadist>
            <shape>4.0</shape>
            <scale>0.0002</scale>
          </gammadist>
        </dist>
        <dist>
          <expodist>
            <mean>0.002</mean>
          </expodist>
        </dist>
        <dist>
          <gammadist>
            <shape>2.0</shape>
            <scale>0.005</scale>
          </gammadist>
        </dist>
      </ssmp>
    </gaps>
    <sizes>
      <discretedist>
        <values>576.0 1500.0</values>
        <prob>0.2 0.8</prob>
      </discretedist>
    </sizes>
    <sizes>
      <discretedist>
        <values>40.0 576.0 1500.0</values>
        <prob>0.5 0.3 0.2</prob>
      </discretedist>
    </sizes>
    <sizes>
      <discretedist>
        <values>40.0 52.0 120.0</values>
        <prob>0.6 0.3 0.1</prob>
      </discretedist>
    </sizes>
    <multiscale>
      <weights>0.3 0.2</weights>
      <timeconstants>5.0 100.0</timeconstants>
      <corrections></corrections>
      <variance>1.0</variance>
      <mean>0.0</mean>
    </multiscale>
    <sizekind>ip</sizekind>
  </marked>
</profido>
