"""UDPipe 1 with its default settings: the whole pipeline, or the parser alone on gold tags.

The job has the training text, which of the two to train, and a folder. Training takes many
minutes, so models are kept there. Each further line has a text to parse and whether the search is
greedy, or is null to ask for the CPU seconds of training. An answer is seconds and CoNLL-U.
"""

import hashlib
import json
import sys
import time
from pathlib import Path

from protocol import read_job
from ufal import udpipe


def train(text: str, is_pipeline: bool) -> bytes:
    reader, sentences = udpipe.InputFormat.newConlluInputFormat(), udpipe.Sentences()
    reader.setText(text)
    while reader.nextSentence(sentence := udpipe.Sentence()):
        sentences.append(sentence)
    before_parser = udpipe.Trainer.DEFAULT if is_pipeline else udpipe.Trainer.NONE
    error = udpipe.ProcessingError()
    model: bytes = udpipe.Trainer.train(
        "morphodita_parsito",
        sentences,
        udpipe.Sentences(),
        before_parser,
        before_parser,
        udpipe.Trainer.DEFAULT,
        error,
    )
    if error.occurred():
        sys.exit(error.message)
    return model


def main() -> None:
    job, version = read_job(), udpipe.Version.current()
    text, is_pipeline = job["train"], job["is_pipeline"]
    name = f"UDPipe {version.major}.{version.minor}"
    digest = hashlib.sha256(f"{name} {is_pipeline} {text}".encode()).hexdigest()
    path = Path(job["folder"]) / f"{digest[:16]}.udpipe"
    # Written last, so that it vouches for the model.
    record = path.with_suffix(".seconds")
    if not record.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        start = time.process_time()
        path.write_bytes(train(text, is_pipeline))
        record.write_text(str(time.process_time() - start))
    model, steps = udpipe.Model.load(str(path)), udpipe.Pipeline
    reader, tagger = ("tokenize", steps.DEFAULT) if is_pipeline else ("conllu", steps.NONE)
    searches = [steps.DEFAULT, "beam_search=1"]
    default, greedy = (steps(model, reader, tagger, search, "conllu") for search in searches)
    print(json.dumps(name), flush=True)
    for question in map(json.loads, sys.stdin):
        if question is None:
            answer = [float(record.read_text()), ""]
        else:
            start = time.perf_counter()
            parsed = (greedy if question["is_greedy"] else default).process(question["text"])
            answer = [time.perf_counter() - start, parsed]
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()
