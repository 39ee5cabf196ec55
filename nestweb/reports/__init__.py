"""Reports in every format. Only `serving` imports Django, so `nestweb solve` writes them too."""
