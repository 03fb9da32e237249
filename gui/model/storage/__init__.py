"""What is saved and what is not, and the copy that outlives a crash."""
