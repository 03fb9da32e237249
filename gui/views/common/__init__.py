"""What all the views share."""
