import asyncio
import gc

import pytest
from aiokafka.conn import create_conn

from matchstream.worker.process import _report_unawaited


@pytest.mark.filterwarnings("ignore::ResourceWarning")
async def test_a_connection_that_a_cancelled_start_left_behind_is_no_error(bootstrap_servers, caplog):
    loop = asyncio.get_running_loop()
    loop.set_exception_handler(_report_unawaited)
    host, port = bootstrap_servers.split(",")[0].rsplit(":", 1)
    closed = (await create_conn(host, int(port)))._closed_fut
    gc.collect()
    await asyncio.wait_for(closed, 30)
    loop.call_exception_handler({"message": "a real fault"})
    assert [record.message for record in caplog.records if record.levelname == "ERROR"] == ["a real fault"]
