"""The first release's training command, which now calls `edgetrack train detector`."""
