"""Words for what the user made and may lose."""

from bcvi_imaging._support.text import format_list

from ..app_state import Message
from ..edits.handwork import EditState, Handwork

_WAY_BACK = "Edit, “Bring back what was set aside”"
NEW_PALETTE = Message(f"Your own colours are set aside. To have them again, choose {_WAY_BACK}.")


def _describe(work: Handwork) -> str:
    """Such as "painting and names for k = 3"."""
    kinds, ks = work.k_values_by_kind(), ", ".join(map(str, sorted(work.k_values)))
    return f"{format_list([kind for kind, each in kinds.items() if each])} for k = {ks}"


def set_aside_message(moved: Handwork) -> Message | None:
    if not moved:
        return None
    return Message(
        f"The new fit has other clusters, so this is set aside: your {_describe(moved)}. To put "
        f"it on the clusters that now have those numbers, choose {_WAY_BACK}."
    )


def describe_left_out(left_out: EditState) -> str:
    """For what `Document.left_out` gives."""
    parts = []
    if left_out.aside:
        parts.append(
            f"Set aside: your {_describe(left_out.aside)}. Bringing that back puts it on the "
            "clusters that now have those numbers."
        )
    if left_out.current:
        parts.append(
            f"For another k: your {_describe(left_out.current)}. A result holds names and colours "
            "only for the k on screen."
        )
    return "\n\n".join(parts)


def describe_losses(lost: list[str]) -> str:
    """For the kinds of thing that `Session.may_leave` lists."""
    made = [each for each in lost if each != "batch"]
    parts = [f"Your {format_list(made)} are not saved."] if made else []
    if "batch" in lost:
        parts.append("A folder is still being segmented, and that will stop.")
    return " ".join(parts)
