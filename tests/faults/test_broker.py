"""A Redis that is killed or emptied, or that delivers a message twice."""

import ssl
from contextlib import closing

from planner.workers.broker import broker_url, celery_app, open_service

from planner.settings import Settings
from planner.storage.tasks import Call
from tests.services.fixtures import only_on_servers
from tests.services.processes import redis_servers
from tests.services.servers import RedisWithTls, empty_broker, eventually


def test_a_redis_that_is_emptied_and_then_killed_loses_no_job(
    jobs, start_worker, service, settings, request
):
    def kill():
        if settings.broker_url:
            server = request.getfixturevalue("redis_server")
            server.kill()
            try:
                accepted.append(jobs.quick())
            finally:
                server.start()
        else:
            redis_servers(command.pid)[0].kill()

    command, accepted = start_worker(), []
    for fault in (lambda: empty_broker(settings), kill):
        running = jobs.solving(jobs.slow(600))
        accepted += [jobs.quick() for _ in range(3)]
        fault()
        accepted.append(jobs.quick())
        service.jobs.cancel("bob", running)
        assert [jobs.ended(job)["attempts"] for job in accepted] == [1] * len(accepted)
        assert jobs.ended(running, "cancelled")["attempts"] == 1


def test_a_message_delivered_twice_is_solved_once(jobs, start_worker, service):
    start_worker("--workers=2")
    job = jobs.solving(jobs.slow(1.5))
    for _ in ("while it runs", "once it has ended"):
        service.broker.announce([Call(int(job), 0, "batch")] * 2)
        jobs.ended(jobs.quick())
        assert jobs.ended(job)["attempts"] == 1
    assert service.broker.backlog("batch") == 0


@only_on_servers
def test_lost_calls_are_sent_again_even_behind_a_backlog(jobs, service, settings):
    for _ in range(3):
        jobs.quick()
    empty_broker(settings)
    jobs.quick()
    eventually(lambda: service.recovery.sweep() or service.broker.backlog("batch") >= 4, seconds=30)
    service.recovery.announce(patience=0)
    assert service.broker.backlog("batch") == 4


def test_a_tls_broker_must_show_a_valid_certificate(tmp_path):
    url = broker_url(Settings(home=tmp_path, broker_url="rediss://127.0.0.1/0"))
    with closing(celery_app(url)) as app:
        assert app.connection_for_read().ssl == {"ssl_cert_reqs": ssl.CERT_REQUIRED}


def test_celerys_own_spelling_verifies_the_certificate(tmp_path):
    with RedisWithTls() as server:
        url = f"rediss://127.0.0.1:{server.port}/0?ssl_cert_reqs=CERT_REQUIRED"
        with closing(open_service(Settings(home=tmp_path, broker_url=url))) as doubting:
            assert "certificate verify failed" in doubting.readiness()["broker"]
        url += f"&ssl_ca_certs={server.certificate}"
        with closing(open_service(Settings(home=tmp_path, broker_url=url))) as trusting:
            trusting.broker.announce([(1, 0, "batch")])
            assert trusting.broker.backlog("batch") == 1
