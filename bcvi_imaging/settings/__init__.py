"""The options of every stage, each declared once."""
