import asyncio

from aiokafka import errors

from matchstream.worker.process import _report_unawaited


async def test_only_a_kafka_error_that_nobody_awaited_is_no_error(caplog):
    loop = asyncio.get_running_loop()
    loop.set_exception_handler(_report_unawaited)
    loop.call_exception_handler({"message": "reported already", "exception": errors.ProducerFenced()})
    loop.call_exception_handler({"message": "a real fault", "exception": KeyError()})
    loop.call_exception_handler({"message": "a leak", "conn": object()})

    reported = [record.message.split("\n")[0] for record in caplog.records if record.levelname == "ERROR"]
    assert reported == ["a real fault", "a leak"]
