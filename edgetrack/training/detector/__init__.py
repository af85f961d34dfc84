"""The built-in small-target network. recipe.py is where to start."""
