"""The appearance network, and the GAN that draws more crops for it. recipe.py is where to start."""
