<?xml version='1.0' encoding='UTF-8'?>
<profido bridgeformat="2">
  <aligned>
    <period>0.016666666666666666</period>
    <burstgap>0.001</burstgap>
    <jitter>
      <normaldist>
        <mean>0.0</mean>
        <sd>0.0001</sd>
      </normaldist>
    </jitter>
    <model>
      <ssmp>
        <states>2</states>
        <transitions>
          0.8 0.2
          1.0 0.0
        </transitions>
        <dist>
          <uniformdist>
            <low>1e-05</low>
            <high>2e-05</high>
          </uniformdist>
        </dist>
        <dist>
          <uniformdist>
            <low>0.016</low>
            <high>0.017</high>
          </uniformdist>
        </dist>
      </ssmp>
    </model>
  </aligned>
</profido>
