"""The GAN that predicts paths. recipe.py is where to start."""
