"""Words for what the user made and may lose."""

from .hub import Message

OTHER_SHAPE = "The scan no longer has the shape that it was edited in, so the edits are left out."


def after_new_fit(ks: list[int], names: list[str]) -> Message | None:
    parts = []
    if ks:
        parts.append(
            f"Your painting and merging for k = {', '.join(map(str, ks))} is set aside. Undo "
            "brings it back, on the clusters that now have those numbers."
        )
    if names:
        parts.append(f"These names were taken off: {', '.join(names)}.")
    return Message(" ".join(["The new fit has other clusters.", *parts])) if parts else None


def warning(lost: list[str]) -> str:
    """For the kinds of thing that `Session.may_leave` lists."""
    made = [each for each in lost if each != "batch"]
    listed = " and ".join(filter(None, [", ".join(made[:-1]), *made[-1:]]))
    parts = [f"Your {listed} are not saved, and will be lost."] if made else []
    if "batch" in lost:
        parts.append("A folder is still being segmented, and that will stop.")
    return " ".join(parts)
