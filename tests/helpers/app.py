"""Answering the app's dialogs, and a session with no window."""

import queue

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from bcvi_imaging.gui.model.session import Session

AFFINE = np.diag([1.0, 1.0, 2.0, 1.0])


class Model(Session):
    def __init__(self):
        self.posted, self.asked = queue.SimpleQueue(), []
        super().__init__(self.posted.put)
        self.may_lose = self.asked.append  # whose answer, None, is a no

    def settle(self):
        while self.tasks.latest:
            self.posted.get(timeout=100)()
        return self

    def stroke(self, *pixels, **tool):
        self.tools.choose(**{"name": "brush", "width": 1} | tool)
        for start, end in zip(pixels, [*pixels[1:], pixels[-1]], strict=True):
            self.tools.paint(self.view.plane, start, end)
        self.history.end_stroke()

    @property
    def sizes(self):
        return [cluster.pixels for cluster in self.result.clusters(self.shown_k)]


def opened(path):
    model = Model()
    model.open(path)
    return model.settle()


def answer_next_dialog(answer):
    QTimer.singleShot(
        0,
        lambda: (
            answer(dialog)
            if (dialog := QApplication.activeModalWidget())
            else answer_next_dialog(answer)
        ),
    )


def press(*names):
    """Answer the next dialogs, each by its button's text or a function. Gives what they said."""
    said = []

    def answer(dialog, name, *rest):
        if rest:
            answer_next_dialog(lambda following: answer(following, *rest))
        if callable(name):
            return name(dialog)
        said.append(dialog.text())
        buttons = {button.text(): button for button in dialog.buttons()}
        buttons[name].click() if name in buttons else dialog.reject()

    answer_next_dialog(lambda dialog: answer(dialog, *names))
    return said


def into(folder):
    return lambda dialog: (dialog.folders[0].setText(str(folder)), dialog.accept())
