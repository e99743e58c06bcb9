<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="2">
  <segmented>
    <choices>0 1</choices>
    <durations>6.0 2.0</durations>
    <model>
      <expodist>
        <mean>0.5</mean>
      </expodist>
    </model>
    <model>
      <erlangdist>
        <phases>4</phases>
        <rate>400.0</rate>
      </erlangdist>
    </model>
  </segmented>
</profido>
