<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="2">
  <marked>
    <gaps>
      <map>
        <states>2</states>
        <d0>
          -1200.0 200.0
          10.0 -110.0
        </d0>
        <d1>
          900.0 100.0
          20.0 80.0
        </d1>
      </map>
    </gaps>
    <sizes>
      <deterministicdist>
        <value>1514.0</value>
      </deterministicdist>
    </sizes>
    <sizes>
      <discretedist>
        <values>590.0 1514.0</values>
        <prob>0.3 0.7</prob>
      </discretedist>
    </sizes>
    <sizes>
      <discretedist>
        <values>66.0 590.0</values>
        <prob>0.5 0.5</prob>
      </discretedist>
    </sizes>
    <sizes>
      <deterministicdist>
        <value>66.0</value>
      </deterministicdist>
    </sizes>
    <sizekind>frame</sizekind>
  </marked>
</profido>
