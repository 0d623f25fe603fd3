"""Redis down, frozen, restarted or flushed, and messages that come twice."""

import signal

from django.db import connection

from tests.faults.laboratory import QUEUE
from tests.installations import needs_postgresql, wait_for


def test_work_goes_on_while_redis_is_down_and_its_jobs_are_done_when_it_is_back(lab, redis):
    processes = [lab.gunicorn(), lab.worker(), lab.sweep()]
    redis.process.send_signal(signal.SIGSTOP)  # it takes connections, and never answers
    lab.enter("T1-04", "24")
    first = lab.ask_over_http()
    redis.kill()
    lab.enter("T1-05", "27")
    second = lab.ask_over_http()
    assert (first.status, second.status) == ("queued", "queued")
    redis.start()
    assert [lab.ended(job).status for job in (first, second)] == ["done", "done"]
    assert (lab.value("T1-04"), lab.value("T1-05")) == ("24", "27")
    assert [each.poll() for each in processes] == [None] * 3
    lab.assert_sound()


def test_a_flush_during_a_fit_loses_no_job_and_the_sweep_does_not_flood_the_queue(lab, redis):
    jobs, heartbeat = [lab.ask(seed) for seed in range(3)], lab.folder / "heartbeat"
    lab.installation.start("sweep", "--heartbeat", heartbeat)
    for _round in range(4):
        wait_for(heartbeat.exists)
        heartbeat.unlink()
    assert redis.client.llen(QUEUE) == 3
    lab.switch("hold-fit")
    lab.worker()
    lab.held("fit")
    redis.client.flushall()
    lab.switch("hold-fit", on=False)
    assert [lab.ended(job).status for job in jobs] == ["done"] * 3
    lab.assert_sound()


def test_a_message_delivered_many_times_to_two_workers_runs_its_job_once(lab, redis):
    lab.gunicorn()
    job = lab.ask_over_http()
    (message,) = redis.client.lrange(QUEUE, 0, -1)
    redis.client.lpush(QUEUE, *[message] * 5)
    lab.switch("hold-fit")
    lab.worker(), lab.worker()
    lab.held("fit")
    wait_for(lambda: not redis.client.llen(QUEUE))  # the idle worker has had the copies
    lab.switch("hold-fit", on=False)
    assert (lab.ended(job).status, job.attempts, lab.study.evaluations.count()) == ("done", 1, 1)
    lab.assert_sound()


@needs_postgresql
def test_every_process_outlives_the_loss_of_its_database_connection(lab):
    lab.switch("hold-fit")
    processes = [lab.gunicorn(), lab.worker(), lab.sweep()]
    job = lab.ask_over_http()
    lab.held("fit")
    with (
        connection.cursor() as cursor
    ):  # the connections to this test's own database, which are those three's
        cursor.execute(
            "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE datname = current_database()"
            " AND backend_type = 'client backend' AND pid <> pg_backend_pid()"
        )
    lab.switch("hold-fit", on=False)
    lab.enter("T1-04", "24")
    assert lab.ended(job).status == "done"
    assert [each.poll() for each in processes] == [None] * 3
    lab.assert_sound()
