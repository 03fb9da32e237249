"""Writing the result on screen, off the UI thread."""

from pathlib import Path

from bcvi_imaging.batch.report import refresh_reports
from bcvi_imaging.errors import BcviError, WriteError
from bcvi_imaging.writing.locks import holding
from bcvi_imaging.writing.outputs import Outputs, result_path
from bcvi_imaging.writing.saved_result import load_result

from ..hub import Message
from ..session import Session
from ..storing.destination import Home, state_of


def save(session: Session, outputs: Outputs, stem: Path, seen: str) -> None:
    """``seen`` is the `state_of` the files there when it was decided that they may go."""
    state, k, path = session.document.state, session.shown_k, result_path(stem)

    def write() -> tuple[Home, Message]:
        with holding(stem.parent):
            if state_of(outputs.paths(stem)) != seen:
                raise WriteError(f"{path} was changed just now by something else.")
            home = Home.of(load_result(outputs.write(stem)))
        try:
            refresh_reports(path)
        except BcviError as error:
            text = f"Saved {path}, but its study's tables are not up to date: {error}"
            return home, Message(text, is_error=True)
        return home, Message(f"Saved {path}")

    def done(answer: tuple[Home, Message]) -> None:
        session.document.mark_saved(state, k, answer[0])
        session.tell(answer[1])

    def failed(text: str) -> None:
        session.fail(f"Not saved. {text} File, “Save the result as” saves elsewhere.")

    session.tasks.start("save", f"Saving {path.name}", write, done, failed, is_vital=True)
