"""White-matter lesions and masses, found on a FLAIR under the fitted atlas."""
