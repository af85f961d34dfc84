"""R-FCN, which scores the candidates of the preset `candidates`. recipe.py is where to start."""
