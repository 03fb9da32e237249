"""Small helpers that every part uses: threads, kernels, checks, progress and text."""
