"""Sphinx's settings for the manual as a site."""

import bcvi_imaging

project, release, copyright = "bcvi-imaging", bcvi_imaging.__version__, "its developers"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
smartquotes = False  # it would turn the two hyphens of a flag into a dash
html_theme, html_title, html_show_sourcelink = "furo", f"{project} {release}", False

# A link or a `name` that leads nowhere is a warning, and the tests allow none.
nitpicky, default_role, myst_heading_anchors = True, "py:obj", 3

# The docstrings give types in words, which say more than the aliases in the signatures.
autodoc_typehints, autodoc_member_order = "none", "bysource"
autodoc_default_options = {"members": True, "exclude-members": "set_fit_request"}
napoleon_use_param = False
napoleon_custom_sections = [("Attributes", "params_style")]
