"""A choice of k in plain words. Every front end shows this one text."""

from typing import NamedTuple

import numpy as np

from .posterior import Posterior, chosen_k, undefined_ks

NEAR_TIE = 0.05  # of BCVI
NO_CLUSTERS = "No clear clusters"
NO_CHOICE = "No k could be chosen"
CENTRES_COINCIDE = "Centres coincide"


class Caveats(NamedTuple):
    """What a verdict warns of, for code that acts on it."""

    no_choice: bool  # the index is undefined for every k
    no_clusters: bool = False  # these two are judged only for tables
    centres_coincide: bool = False


def format_verdict(posterior: Posterior, fixed: int | None = None) -> str:
    """What the index alone prefers, whether the prior changed that, and any reason for doubt."""
    best, index, last = posterior.best_k, posterior.index, posterior.k_values[-1]
    shares = posterior.data_share
    alone = best if shares[best - 2] == shares.max() else int(shares.argmax()) + 2
    index = {"VOTE": "the vote", "PERSISTENCE": "persistence"}.get(index, index)
    if chosen_k(posterior) is None:
        why = f"{NO_CHOICE}: {index} is undefined for every k."
        return f"k = {fixed} (fixed). {why}" if fixed else f"{why} k = {best} is only a stand-in."
    undefined = undefined_ks(posterior)
    if len(shares) == 1:
        reason = ", the only k tried"
    elif len(undefined) == len(shares) - 1:
        reason = ", the only k that could be scored"
    elif shares.max() == shares.min():
        reason = f", by the prior: {index} prefers none"
    elif alone != best:
        reason = f", by the prior: {index} alone prefers {alone}"
        reason += ", the largest tried" if alone == last else ""
    elif np.ptp(posterior.prior_mean) < 1e-9:
        reason = f", by {index}, with no prior preference"
    else:
        reason = f", by the data: {index} alone prefers it too"
    if fixed is None:
        sentences = [f"k = {best}{reason}."]
    else:
        prefers = "also prefers" if best == fixed else "prefers"
        sentences = [f"k = {fixed} (fixed). The BCVI {prefers} {best}{reason}."]
    if rival := near_tie(posterior):
        sentences.append(f"A near tie with {rival}.")
    if best == last > 2:
        sentences.append(f"{best} is the largest k tried.")
    if undefined:
        sentences.append(f"{len(undefined)} of the {len(shares)} k tried had an undefined score.")
    return " ".join(sentences)


def near_tie(posterior: Posterior) -> int | None:
    """The second-best k, if it is nearly as probable as the best."""
    best, *others = posterior.ranking
    is_near = others and posterior.mean[best - 2] - posterior.mean[others[0] - 2] < NEAR_TIE
    return others[0] if is_near and not np.isnan(posterior.values[others[0] - 2]) else None
