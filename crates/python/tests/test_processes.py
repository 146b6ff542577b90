"""Threads, forks and signals."""

import multiprocessing
import signal
import subprocess
import sys
import threading

import pytest
from spanwise import DependencyParser, Grammar, Parser

SENTENCES = [["a", "b"] * size for size in range(1, 25)]
inherited = {}


def use(parsers):
    weighted, unweighted, dependency = parsers or inherited["parsers"]
    heads = [tree.heads for tree in dependency.parse_batch(SENTENCES)]
    return list(weighted.score_batch(SENTENCES)), unweighted.count_batch(SENTENCES), heads


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_parsers_work_in_other_processes(method, examples):
    parsers = inherited["parsers"] = (
        Parser(Grammar.random(SENTENCES, 32), threads=2),
        Parser("S -> S S | 'a' | 'b'", threads=2),
        DependencyParser.train(examples / "treebank.conllu", threads=2),
    )
    want = use(parsers)
    # After a fork the parent's parsers are there without being sent, but their threads are not.
    jobs = [parsers, None] if method == "fork" else [parsers]
    with multiprocessing.get_context(method).Pool(2) as pool:
        assert pool.map_async(use, jobs).get(120) == [want] * len(jobs)


def test_python_runs_while_a_parser_works():
    parser, is_done, turns = Parser(Grammar.random(["a"], 64), threads=1), threading.Event(), 0
    interval = sys.getswitchinterval()
    # Only a thread that gives up the GIL by itself now lets another run.
    sys.setswitchinterval(1000)
    try:
        threading.Thread(target=lambda: (parser.score(["a"] * 60), is_done.set())).start()
        while not is_done.wait(0.0001):
            turns += 1
    finally:
        sys.setswitchinterval(interval)
    assert turns > 0


@pytest.mark.posix
@pytest.mark.parametrize(
    "work",
    [
        "Parser(grammar, engine='reference').score(['a'] * 1000)",
        "Parser(grammar).score_batch(itertools.repeat(['a'] * 30))",
        "train(grammar, [['a'] * 200] * 5000)",
    ],
)
def test_ctrl_c_stops_work_that_would_take_many_minutes(work):
    script = f"""
import itertools, os, signal, threading
from spanwise import *
signal.signal(signal.SIGINT, signal.default_int_handler)
grammar = Grammar.random(['a'], 64)
threading.Timer(1, os.kill, (os.getpid(), signal.SIGINT)).start()
{work}
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, timeout=60, check=False
    )
    assert done.returncode == -signal.SIGINT and b"KeyboardInterrupt" in done.stderr


@pytest.mark.posix
@pytest.mark.parametrize(
    "work",
    [
        "tokenize(text)",
        "grammar.tokenize(text)",
        "model.tokenize(text)",
        "model.parse_text(text)",
        "Parser(grammar).k_best(['a'] * 50, 100_000)",
    ],
)
def test_ctrl_c_stops_a_long_call_before_its_end(work, examples):
    """Counts the processor's seconds, which other programs do not lengthen."""
    script = f"""
import os, signal, threading, time
from spanwise import *
signal.signal(signal.SIGINT, signal.default_int_handler)
grammar = Grammar.random(['a'], 4)
model = DependencyParser.train({str(examples / "with-text.conllu")!r}, threads=1)
text = "The dog didn't bark at all. " * 3_000_000

def interrupt():
    global signalled
    signalled = time.process_time()
    os.kill(os.getpid(), signal.SIGINT)

threading.Timer(0.3, interrupt).start()
try:
    {work}
except KeyboardInterrupt:
    print(time.process_time() - signalled)
    time.sleep(1)
    before = time.process_time()
    time.sleep(0.5)
    print(time.process_time() - before)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=120, check=True
    )
    until_raised, left_running = map(float, done.stdout.split())
    assert until_raised < 1
    # One sentence's search cannot be stopped, but a text's later sentences are not begun.
    assert "k_best" in work or left_running < 0.1


@pytest.mark.posix
def test_a_cap_on_the_process_lowers_the_memory_limit():
    script = """
import resource
from spanwise import Grammar, Parser
resource.setrlimit(resource.RLIMIT_DATA, (600 << 20, 600 << 20))
Parser(Grammar.random(['a'], 100), threads=1).marginals(['a'] * 1000)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=60, check=False
    )
    assert "LimitError" in done.stderr and "150.0 MiB (max_memory)" in done.stderr, done.stderr


@pytest.mark.cuda
def test_cuda_after_a_fork_says_so():
    script = """
import os, spanwise
grammar = spanwise.Grammar.random(["a b"], 4)
parser = spanwise.Parser(grammar, device="cuda")
score = parser.score("a b")
if os.fork() == 0:
    try:
        parser.score("a b")
    except spanwise.DeviceError as error:
        print(error)
else:
    assert os.wait()[1] == 0 and parser.score("a b") == score
"""
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert "CUDA cannot be used after a fork" in ran.stdout
