"""Files that must be refused: the text, and the whole message for a file called m.xml."""

AR1 = "<arima><ar>0.6</ar><variance>0.64</variance></arima>"
POISSON = "<dist><expodist><mean>1</mean></expodist></dist>"


def two_states(d0, d1):
    return f"<map>\n<states>2</states>\n<d0>\n{d0}\n</d0>\n<d1>\n{d1}\n</d1>\n</map>"


def exponential(mean):
    return f"<expodist>\n<mean>{mean}</mean>\n</expodist>"


# The schema refuses these too.
BY_FORM = {
    "<mapp/>": "1: unknown tag <mapp>; did you mean <map>?",
    "<profido/>": "1: <profido> needs a model",
    f"<profido>{POISSON}\n{POISSON}</profido>": "2: <profido> has more than one model",
    f'<profido bridgeformat="3">{POISSON}</profido>': "1: the file has format 3, and this version "
    "reads formats up to 2; upgrade arrival-bridge",
    "<expodist>\n<rate>1</rate></expodist>": "2: unknown tag <rate> in <expodist>; "
    "expected one of <mean>",
    "<expodist/>": "1: <expodist> needs a <mean>",
    "<expodist>1</expodist>": "1: <expodist> holds the stray text '1'",
    "<expodist><mean>1</mean>\n<mean>2</mean></expodist>": "2: <expodist> has more than one <mean>",
    '<expodist><mean unit="ms">1</mean></expodist>': "1: <mean> takes no attribute 'unit'; "
    "remove it",
    exponential("<b>1</b>"): "2: unknown tag <b> in <mean>",
    exponential(""): "2: <mean> has 0 numbers; it needs 1",
    exponential("NaN"): "2: <mean> holds 'NaN', which is not a finite number",
    exponential("1e999"): "2: <mean> holds '1e999', which is not a finite number",
    exponential("1_0"): "2: <mean> holds '1_0', which is not a finite number",
    exponential("1,5"): "2: <mean> holds '1,5', which is not a finite number; "
    "use blanks between numbers, and a decimal point",
    exponential("0"): "2: mean is 0; it must be positive",
    two_states("-1 0\n0 -2", "0 1\n3 -1"): "9: row 2, column 2 of D1 is -1; it cannot be negative",
    f"<arta>{POISSON}</arta>": "1: <arta> needs a base: <arima>, <multiscale> or <fgn>",
    f"<arta>{AR1}</arta>": "1: <arta> needs a <dist>",
    "<replay><gaps>1 -2</gaps></replay>": "1: gap 2 is -2; a gap cannot be negative",
    "<replay><mode>twice</mode><gaps>1</gaps></replay>": "1: mode is 'twice'; "
    "it must be once, loop or offset",
    "<fgn><hurst>1.2</hurst></fgn>": "1: hurst is 1.2; it must lie strictly between 0 and 1",
    "<map><states>1.5</states><d0>-1</d0><d1>1</d1></map>": "1: <states> must hold "
    "one whole number",
}

# These are well formed, and fail in their mathematics.
BY_MEANING = {
    two_states("-1 0\n0", "0 1\n2 0"): "3: <d0> has 3 numbers; a 2 by 2 matrix needs 4",
    two_states("-1 0\n0 -2", "0 1\n2.3 0"): "5: row 2 of D0 + D1 sums to 0.3; "
    "each row must sum to 0",
    two_states("-1 -1\n0 -2", "0 2\n2 0"): "4: row 1, column 2 of D0 is -1; it cannot be negative",
    two_states("-1 0\n0 -2", "0 1\n0 2"): "3: the chain is reducible: state 2 cannot reach "
    "state 1; every state must lead to every other",
    two_states("-1 1\n1 -1", "0 0\n0 0"): "7: D1 is all zero, so nothing ever arrives",
    "<ph>\n<pi>0.5 0.4</pi><d0>-1 0 0 -1</d0></ph>": "2: pi sums to 0.9; it must sum to 1",
    "<ph><pi>1 0</pi><d0>-1 1 1 -1</d0></ph>": "1: state 1 is never absorbed; "
    "it must lead to a row that sums to below 0",
    "<aph><pi>1 0</pi><d0>-2 1 1 -1</d0></aph>": "1: D0 has a cycle; an acyclic PH can have none",
    "<arima><arcount>2</arcount>\n<ar>0.5</ar></arima>": "2: <ar> has 1 numbers; <arcount> says 2",
    f"<arta>{POISSON}<arima>\n<ar>1.1</ar></arima></arta>": "2: the AR coefficients are not "
    "stationary: every root of 1 - ar1 z - ar2 z^2 - ... must lie outside the unit circle",
    f"<arta>{POISSON}\n<arima><d>1</d></arima></arta>": "2: the base is not stationary; "
    "its d must be below 0.5",
    f"<arta>{POISSON}\n<arima><ar>0.6</ar></arima></arta>": "2: the base has mean 0 and variance "
    "1.5625, not 0 and 1; check its coefficients, or set <mean> to 0 and <variance> to 0.64",
    f"<chep>{POISSON}{AR1}</chep>": "1: the marginal of a CHEP must be hyper-Erlang; "
    "use CAPP or ARTA for others",
    f"<mixturedist><prob>0.5 0.5</prob>{POISSON}</mixturedist>": "1: components has 1 entries and "
    "weights has 2; they must match",
    "<scipydist><name>test</name></scipydist>": "1: scipy.stats has no continuous distribution "
    "named 'test'",
    "<uniformdist><low>2</low>\n<high>1</high></uniformdist>": "2: high is 1; "
    "it must be above low, 2",
}

NOT_XML = {
    "": "1: the file is empty; make a model with `arrival-bridge fit`",
    "0.5\n0.25\n": "1: the file is not XML; make a model with `arrival-bridge fit`",
}
