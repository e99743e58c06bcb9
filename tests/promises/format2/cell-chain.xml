<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="2">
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
</profido>
