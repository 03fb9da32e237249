"""The settings that choose k, in the app's words."""
