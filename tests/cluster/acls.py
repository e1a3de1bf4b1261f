"""The table of ACLs in docs/security.md, and input that makes a worker use every one of them."""

import re
from pathlib import Path
from typing import NamedTuple

from aiokafka import AIOKafkaProducer
from confluent_kafka import admin

from matchstream.schemas import Agent, Arcs, Task, encode_events
from matchstream.worker.cluster import TopicNames, home_partition
from matchstream.worker.kafka import ensure_topics
from tests.support import wait_until

PAGE = (Path(__file__).parents[2] / "docs" / "security.md").read_text(encoding="utf-8")
PARTITIONS = 2


class Acl(NamedTuple):
    user: str
    resource: str
    name: str
    operation: str

    def name_under(self, prefix):
        return re.sub("PREFIX|GROUP", prefix, self.name).removesuffix("*")


DOCUMENTED = [
    Acl(user, resource, name, operation)
    for user, resource, names, operations in re.findall(
        r"^\| (\w+) \| ([\w ]+) \| (`.*`) \| (.*?) \|", PAGE, re.M
    )
    for name in re.findall("`(.*?)`", names)
    for operation in operations.split(", ")
]


def grant(secured, prefix, acls):
    bindings = [
        admin.AclBinding(
            admin.ResourceType[acl.resource.upper().replace(" ", "_")],
            acl.name_under(prefix),
            admin.ResourcePatternType["PREFIXED" if acl.name.endswith("*") else "LITERAL"],
            f"User:{acl.user}",
            "*",
            admin.AclOperation[acl.operation.replace("Configs", "_Configs").upper()],
            admin.AclPermissionType.ALLOW,
        )
        for acl in acls
    ]
    client = admin.AdminClient({"bootstrap.servers": secured.kafka.bootstrap_servers})
    for created in client.create_acls(bindings).values():
        created.result()
    everything = admin.AclBindingFilter("ANY", None, "ANY", None, None, "ANY", "ANY")
    wait_until(lambda: set(bindings) <= set(client.describe_acls(everything).result()), "the ACLs to apply")


async def stage_input(secured, prefix):
    """Strays on every input, a bad event, and a row that outgrows a small journal. The plan is t0: a."""
    names = TopicNames.with_prefix(prefix)
    await ensure_topics(secured.connection("open"), names, PARTITIONS)
    stray = 1 - home_partition(b"nyc", PARTITIONS)
    row = Arcs(agent="a", costs={f"t{n}": n for n in range(2000)})
    async with AIOKafkaProducer(bootstrap_servers=secured.kafka.bootstrap_servers) as producer:
        for topic, event in zip(names.inputs, [Agent(id="a"), Task(id="t0"), row], strict=True):
            await producer.send(topic, encode_events(event), b"nyc", stray)
        await producer.send(names.tasks, b"not an event", b"nyc")
    return names
