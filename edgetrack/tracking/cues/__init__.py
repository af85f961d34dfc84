"""Cues from the picture, for targets with an appearance. docs/methods.md says what each is for."""
