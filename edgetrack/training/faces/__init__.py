"""A head that finds faces in a body detector's own pass. recipe.py is where to start."""
