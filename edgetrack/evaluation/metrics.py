"""The counts behind MOTA (Bernardin 2008), IDF1 (Ristani 2016) and HOTA (Luiten 2021)."""

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from edgetrack.evaluation.pairs import EPSILON, HIT, Indices, Pairs, Rows, Values, centre_distance_px

HOTA_LEVELS = np.arange(0.05, 0.99, 0.05)
CLEAR_OF_OTHERS_PX = 30
KEPT_SHARE = 0.8
_CONTINUITY_BONUS = 1000


def clear_counts(pairs: Pairs) -> tuple[int, int]:
    """(matches, id switches). A match of the previous frame stands while it is still a hit."""
    hits = pairs.hits
    before = _same_couple_a_frame_before(hits)
    matched = hits.match(lambda now, chosen: _CONTINUITY_BONUS * chosen[before[now]] + hits.similarity[now])
    target, track = hits.target[hits.truth_row[matched]], hits.track[hits.result_row[matched]]
    order = np.argsort(target, kind="stable")
    switches = (np.diff(target[order]) == 0) & (np.diff(track[order]) != 0)
    return len(target), int(switches.sum())


def _same_couple_a_frame_before(hits: Pairs) -> Indices:
    """For each pair, that pair's index or -1. As in TrackEval, frames with an empty side do not count."""
    step = np.searchsorted(np.intersect1d(hits.truth[:, 0], hits.result[:, 0]), hits.truth[hits.truth_row, 0])
    order = np.argsort(hits.couple, kind="stable")
    follows = (np.diff(hits.couple[order]) == 0) & (np.diff(step[order]) == 1)
    before = np.full(len(order), -1, np.intp)
    before[order[1:][follows]] = order[:-1][follows]
    return before


def identity_matches(pairs: Pairs) -> int:
    hits = pairs.where(pairs.similarity >= HIT)
    return best_pairing(hits.target[hits.truth_row], hits.track[hits.result_row])


def best_pairing(target: Indices, track: Indices) -> int:
    """How many of these hits remain when each target is tied to at most one track."""
    if not len(target):
        return 0
    targets, tracks = int(target.max()) + 1, int(track.max()) + 1
    # A spare column for each target lets it go unpaired; the solver reads a zero as no edge, hence the + 1.
    rows, columns = np.r_[target, :targets], np.r_[track, tracks : tracks + targets]
    votes = csr_matrix((np.ones(len(rows)), (rows, columns)))
    votes.data[votes.indices < tracks] += 1
    return int(votes[min_weight_full_bipartite_matching(votes, maximize=True)].sum()) - targets


def hota_counts(pairs: Pairs) -> tuple[Values, Values]:
    """At each of HOTA_LEVELS: the matches, and the sum of their association scores."""
    a, b, similarity, couple = pairs.truth_row, pairs.result_row, pairs.similarity, pairs.couple
    rivals = np.bincount(a, similarity)[a] + np.bincount(b, similarity)[b] - similarity
    shared = np.bincount(couple, similarity / np.maximum(rivals, EPSILON))
    lengths = np.zeros(len(shared))
    lengths[couple] = np.bincount(pairs.target)[pairs.target[a]] + np.bincount(pairs.track)[pairs.track[b]]
    weights = (shared / (lengths - shared))[couple] * similarity
    matched = pairs.match(lambda now, _: weights[now])
    couple, similarity = couple[matched], similarity[matched]
    counts = np.array(
        [np.bincount(couple[similarity >= x - EPSILON], None, len(shared)) for x in HOTA_LEVELS]
    )
    return counts.sum(axis=1, dtype=float), (counts**2 / np.maximum(1, lengths - counts)).sum(axis=1)


def false_tracks(pairs: Pairs) -> int:
    """Tracks that are on no target for more than half of their rows."""
    lengths = np.bincount(pairs.track)
    on_target = np.bincount(pairs.track[np.unique(pairs.hits.result_row)], minlength=len(lengths))
    return int((2 * on_target < lengths).sum())


def kept_targets(pairs: Pairs) -> int:
    """Targets with one id only, on 80% of the frames in which they are 30 px clear of the others."""
    crowded = Pairs.find(pairs.truth, pairs.truth, _crowding)
    clear = np.bincount(crowded.truth_row, minlength=len(pairs.truth)) == 1  # crowded by itself alone
    hits = pairs.where((pairs.similarity >= HIT) & clear[pairs.truth_row])
    target = pairs.target[hits.truth_row]
    clear_frames = np.bincount(pairs.target, clear)
    seen_frames = np.bincount(target, minlength=len(clear_frames))
    ids = np.bincount(target[np.unique(hits.couple, return_index=True)[1]], minlength=len(clear_frames))
    return int(((ids == 1) & (seen_frames >= KEPT_SHARE * clear_frames)).sum())


def _crowding(a: Rows, b: Rows) -> Values:
    return (centre_distance_px(a, b) <= CLEAR_OF_OTHERS_PX).astype(float)
