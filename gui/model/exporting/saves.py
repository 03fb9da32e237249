"""Writing the result on screen, off the UI thread."""

from pathlib import Path

from bcvi_imaging.errors import WriteError
from bcvi_imaging.writing.locks import holding
from bcvi_imaging.writing.outputs import Outputs, result_path
from bcvi_imaging.writing.saved_result import SavedResult, load_result

from ..hub import Message
from ..session import Session
from ..storing.destination import Home, state_of
from ..storing.earlier import keep_aside


def save(
    session: Session, outputs: Outputs, stem: Path, seen: str, *, keeps_earlier: bool = False
) -> None:
    """``seen`` is the `state_of` the files there when it was decided that they may go."""
    state, k, path = session.document.state, session.shown_k, result_path(stem)

    def write() -> tuple[SavedResult, Home, Path | None]:
        with session.reports.writing, holding(stem.parent):
            if state_of(outputs.paths(stem)) != seen:
                raise WriteError(f"{path} was changed just now by something else.")
            aside = keep_aside(outputs, stem) if keeps_earlier else None
            saved = load_result(outputs.write(stem))
            return saved, Home.of(saved), aside

    def done(answer: tuple[SavedResult, Home, Path | None]) -> None:
        saved, home, aside = answer
        session.review.take_as_shown(saved)
        session.document.mark_saved(state, k, home)
        also = f". The earlier result is in {aside}" if aside else ""
        session.tell(Message(f"Saved {path}{also}"))
        session.reports.update(path)

    def failed(text: str) -> None:
        session.fail(f"Not saved. {text} File, “Save the result as” saves elsewhere.")
        session.reports.resume()

    session.reports.interrupt()
    session.tasks.start("save", f"Saving {path.name}", write, done, failed, is_vital=True)
