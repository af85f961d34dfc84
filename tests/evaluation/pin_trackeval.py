"""Writes trackeval.json: TrackEval's figures for the seeded sequences.

In an environment with trackeval 1.3.0: python -m tests.evaluation.pin_trackeval
"""

import json
import tempfile
from pathlib import Path

import numpy as np
import trackeval

from tests.evaluation.seeded import CASES, FRAMES, sequence

QUIET = {"PRINT_CONFIG": False}
METRICS = [trackeval.metrics.HOTA(), trackeval.metrics.CLEAR(QUIET), trackeval.metrics.Identity(QUIET)]
NAMES = {"HOTA": "hota", "DetA": "det_a", "AssA": "ass_a", "MOTA": "mota", "IDF1": "idf1"}
NAMES |= {"IDSW": "id_switches", "CLR_FN": "misses", "CLR_FP": "false_boxes"}


def measure(truth, result, rules, frames):
    with tempfile.TemporaryDirectory() as folder:
        for rows, path in ((truth, "s/gt/gt.txt"), (result, "t/data/s.txt")):
            Path(folder, path).parent.mkdir(parents=True)
            np.savetxt(Path(folder, path), rows, "%.17g", ",")
        config = {"GT_FOLDER": folder, "TRACKERS_FOLDER": folder, "TRACKERS_TO_EVAL": ["t"]}
        config |= {"BENCHMARK": rules.upper(), "SEQ_INFO": {"s": frames}, "SKIP_SPLIT_FOL": True}
        dataset = trackeval.datasets.MotChallenge2DBox(config | QUIET)
        data = dataset.get_preprocessed_seq_data(dataset.get_raw_seq_data("t", "s"), "pedestrian")
    return [metric.eval_sequence(data) for metric in METRICS]


def figures(results):
    return {NAMES[key]: float(np.mean(one[key])) for one in results for key in one if key in NAMES}


if __name__ == "__main__":
    measured = {name: measure(*sequence(rules, seed), rules, FRAMES) for name, (rules, seed) in CASES.items()}
    measured["combined"] = [
        metric.combine_sequences({name: measured[name][k] for name in CASES})
        for k, metric in enumerate(METRICS)
    ]
    lines = [f"{json.dumps(name)}: {json.dumps(figures(results))}" for name, results in measured.items()]
    Path(__file__).with_name("trackeval.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
