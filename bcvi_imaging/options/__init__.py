"""Every option, declared once, in a group for the stage that a change to it redoes."""
