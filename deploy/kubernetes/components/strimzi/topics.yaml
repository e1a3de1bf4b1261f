# The inputs, assignments and state need equal partition counts, and those must never change.
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: matchstream.agents
  labels: {strimzi.io/cluster: kafka}
spec:
  partitions: 6
  replicas: 3
  config: {cleanup.policy: delete, min.insync.replicas: 2, unclean.leader.election.enable: false}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: matchstream.tasks
  labels: {strimzi.io/cluster: kafka}
spec:
  partitions: 6
  replicas: 3
  config: {cleanup.policy: delete, min.insync.replicas: 2, unclean.leader.election.enable: false}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: matchstream.arcs
  labels: {strimzi.io/cluster: kafka}
spec:
  partitions: 6
  replicas: 3
  config: {cleanup.policy: delete, min.insync.replicas: 2, unclean.leader.election.enable: false}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: matchstream.assignments
  labels: {strimzi.io/cluster: kafka}
spec:
  partitions: 6
  replicas: 3
  config: {cleanup.policy: delete, min.insync.replicas: 2, unclean.leader.election.enable: false}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: matchstream.dead-letters
  labels: {strimzi.io/cluster: kafka}
spec:
  partitions: 6
  replicas: 3
  config: {cleanup.policy: delete, min.insync.replicas: 2, unclean.leader.election.enable: false}
---
apiVersion: kafka.strimzi.io/v1
kind: KafkaTopic
metadata:
  name: matchstream.state
  labels: {strimzi.io/cluster: kafka}
spec:
  partitions: 6
  replicas: 3
  # The workers trim this topic themselves. The broker must never drop any of it.
  config:
    cleanup.policy: delete
    min.insync.replicas: 2
    retention.bytes: -1
    retention.ms: -1
    segment.bytes: 67108864
    unclean.leader.election.enable: false
