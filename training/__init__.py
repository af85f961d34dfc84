"""The recipe of the small-target network."""
