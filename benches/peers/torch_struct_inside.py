"""torch-struct's SentCFG log partition, for a grammar whose preterminals follow its phrases."""

import warnings
from importlib.metadata import version

import torch
from protocol import read_job, serve
from torch_struct import SentCFG


def main() -> None:
    warnings.simplefilter("ignore")
    torch.set_num_threads(1)
    job = read_job()
    phrasal, symbols = len(job["rules"]), len(job["roots"])
    rules = torch.tensor(job["rules"]).log().view(phrasal, symbols, symbols)
    lexicon = torch.tensor(job["lexicon"]).log()
    roots = torch.tensor(job["roots"])[:phrasal].log()

    def score(sentences: list[list[int]]) -> list[float]:
        batch = len(sentences)
        terms = lexicon[torch.tensor(sentences)]
        potentials = (terms, rules.expand(batch, -1, -1, -1), roots.expand(batch, -1))
        with torch.no_grad():
            return [float(x) for x in SentCFG(potentials).partition]

    serve(f"torch-struct {version('torch-struct')}", score)


if __name__ == "__main__":
    main()
