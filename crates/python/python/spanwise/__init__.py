"""Fast exact parsing: weighted and feature grammars, grammar induction, and dependencies.

>>> parser = Parser("S -> S S [0.4] | 'ha' [0.6]")
>>> print(parser.parse("ha ha"))
(S (S ha) (S ha))

`spanwise.torch`, which needs PyTorch, has a differentiable log partition. `spanwise.spacy` is a
component for spaCy's pipelines.
"""

from ._native import VERSION as __version__
from ._native import Constituent
from ._phrases import NounPhrase
from ._run import Cycle
from .conll import DependencyTree, attachment_scores, read_conll, rows
from .dependency import DependencyParser
from .errors import (
    DeviceError,
    FormatError,
    GrammarError,
    LimitError,
    NoParseError,
    ParseError,
    SpanwiseError,
    SpanwiseWarning,
    TrainingError,
    UnknownWordError,
)
from .grammar import Grammar
from .parser import Marginals, Parser, Restriction
from .text import TextSentence, tokenize
from .training import Iteration, Training, train
from .tree import Tree
from .treebank import bracket_scores, read_trees

__all__ = [
    "Constituent",
    "Cycle",
    "DependencyParser",
    "DependencyTree",
    "DeviceError",
    "FormatError",
    "Grammar",
    "GrammarError",
    "Iteration",
    "LimitError",
    "Marginals",
    "NoParseError",
    "NounPhrase",
    "ParseError",
    "Parser",
    "Restriction",
    "SpanwiseError",
    "SpanwiseWarning",
    "TextSentence",
    "Training",
    "TrainingError",
    "Tree",
    "UnknownWordError",
    "__version__",
    "attachment_scores",
    "bracket_scores",
    "read_conll",
    "read_trees",
    "rows",
    "tokenize",
    "train",
]
