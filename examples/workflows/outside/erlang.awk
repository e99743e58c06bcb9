# Stands for somebody else's fitter: reads one gap a line, and prints ProFiDo XML.
{ sum += $1 }
END {
    printf "<erlangdist><phases>%d</phases><rate>%.17g</rate></erlangdist>\n", phases, phases * NR / sum
}
