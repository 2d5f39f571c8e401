import threading

import pytest

from sugarbase.errors import InputError
from sugarbase.threads import at_most_threads, in_threads, thread_count


def test_items_are_worked_on_together_and_come_back_in_order(monkeypatch):
    monkeypatch.setenv("SUGARBASE_THREADS", "3")
    together = threading.Barrier(3, timeout=20)

    def work(item):
        together.wait()
        return item, thread_count()

    assert list(in_threads(work, range(12))) == [(item, 1) for item in range(12)]
    with at_most_threads(2):
        assert thread_count() == 2


def test_an_error_stops_the_work_that_has_not_begun(monkeypatch):
    monkeypatch.setenv("SUGARBASE_THREADS", "2")
    begun = []
    with pytest.raises(ZeroDivisionError):
        list(in_threads(lambda item: begun.append(item) or 1 / item, range(1000)))
    assert len(begun) <= 5


@pytest.mark.parametrize("text", ["0", "-1", "two"])
def test_a_bad_number_of_threads_is_refused(monkeypatch, text):
    monkeypatch.setenv("SUGARBASE_THREADS", text)
    with pytest.raises(InputError, match="SUGARBASE_THREADS"):
        thread_count()
