"""Opening stored work, saving it safely, and the copy that outlives a crash."""
