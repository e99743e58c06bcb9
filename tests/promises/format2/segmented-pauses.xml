<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="2">
  <segmented>
    <choices>0 1 0 1</choices>
    <durations>2.0 1.0 0.5 3.0</durations>
    <pauses>0.001 0.001</pauses>
    <work>400000.0 100000.0 0.0 200000.0</work>
    <windows>64 256</windows>
    <model>
      <cellchain>
        <dist>
          <empiricaldist>
            <values>0.0001 0.0002 0.01 0.1</values>
            <prob>0.0 0.7 0.95 1.0</prob>
          </empiricaldist>
        </dist>
        <sizes>
          <empiricaldist>
            <values>64.0 64.0 1518.0 1518.0</values>
            <prob>0.0 0.3 0.5 1.0</prob>
          </empiricaldist>
        </sizes>
        <sizestep>1.0</sizestep>
        <sizekind>frame</sizekind>
        <transitions>
0 0 0 1 6
0 0 0 0 2
0 1 1 0 1
1 0 0 1 1
1 1 1 0 2
        </transitions>
      </cellchain>
    </model>
    <model>
      <sized>
        <gaps>
          <expodist>
            <mean>0.01</mean>
          </expodist>
        </gaps>
        <sizes>
          <discretedist>
            <values>64.0 1518.0</values>
            <prob>0.25 0.75</prob>
          </discretedist>
        </sizes>
        <sizekind>frame</sizekind>
      </sized>
    </model>
  </segmented>
</profido>
