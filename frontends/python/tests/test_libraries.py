"""Libraries and their workers."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import lamnorm
from lamnorm import Engine, Limits

OMEGA = r"(\x. x x) (\x. x x)"


def test_workers_on_many_threads_have_the_definitions() -> None:
    engine = Engine()
    engine.define("square", r"\n. 2 n")
    library = engine.share()
    with ThreadPoolExecutor(8) as pool:
        squares = pool.map(lambda n: library.worker().normalize(f"square {n}"), range(2, 40))
    assert [lamnorm.decode_numeral(it) for it in squares] == [n * n for n in range(2, 40)]


def test_a_library_sees_nothing_later_and_a_worker_nothing_of_another() -> None:
    engine = Engine()
    engine.define("n", "1")
    library = engine.share()
    engine.define("n", "2")
    worker = library.worker()
    worker.define("n", "3")
    engines = [library.worker(), engine, worker, worker.share().worker()]
    assert [lamnorm.decode_numeral(it.normalize("n")) for it in engines] == [1, 2, 3, 3]


def test_a_worker_has_the_settings_of_the_engine() -> None:
    worker = Engine(numerals="scott", limits=Limits(steps=100)).share().worker()
    assert worker.parse("2") == Engine(numerals="scott").parse("2")
    with pytest.raises(lamnorm.StepLimitError):
        worker.normalize(OMEGA)


def test_workers_run_at_once_and_are_cancelled_apart() -> None:
    library = Engine(limits=Limits(seconds=60)).share()
    workers = [library.worker(), library.worker()]
    with ThreadPoolExecutor(2) as pool:
        queries = [pool.submit(worker.normalize, OMEGA) for worker in workers]
        while not all(worker.progress.beta_steps for worker in workers):
            time.sleep(0.01)
        for worker, query in zip(workers, queries, strict=True):
            assert not query.done()
            worker.cancel()
            assert isinstance(query.exception(), lamnorm.CancelledError)
