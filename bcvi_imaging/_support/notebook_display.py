"""The hook by which a notebook asks a result to show itself."""

from importlib import import_module


class NotebookDisplay:
    def _repr_html_(self) -> str | None:
        # By name, since the code that draws results depends on them.
        found: str | None = import_module("bcvi_imaging.api.notebook").html_of(self)
        return found
