"""What this machine has, and what is wrong with it, for `edgetrack doctor`. Looking changes nothing."""
