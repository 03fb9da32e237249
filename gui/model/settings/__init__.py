"""The settings in the app's words, how they change together, and which k is on screen."""
