"""All that knows of brains. General code is handed a mask and a model from here."""
