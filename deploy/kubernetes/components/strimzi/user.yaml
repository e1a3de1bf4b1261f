# What `matchstream run` needs. Producers and consumers need users of their own.
apiVersion: kafka.strimzi.io/v1
kind: KafkaUser
metadata:
  name: matchstream
  labels: {strimzi.io/cluster: kafka}
spec:
  authentication:
    type: tls
  authorization:
    type: simple
    acls:
      # Inputs are written only to forward a record to its market's home partition.
      - resource: {type: topic, name: matchstream.agents}
        operations: [Read, Write, DescribeConfigs]
      - resource: {type: topic, name: matchstream.tasks}
        operations: [Read, Write, DescribeConfigs]
      - resource: {type: topic, name: matchstream.arcs}
        operations: [Read, Write, DescribeConfigs]
      - resource: {type: topic, name: matchstream.assignments}
        operations: [Write, DescribeConfigs]
      - resource: {type: topic, name: matchstream.dead-letters}
        operations: [Write, DescribeConfigs]
      # Delete is for the records that a snapshot has replaced.
      - resource: {type: topic, name: matchstream.state}
        operations: [Read, Write, Delete, DescribeConfigs]
      - resource: {type: group, name: matchstream}
        operations: [Read]
      - resource: {type: transactionalId, name: matchstream.state-, patternType: prefix}
        operations: [Write]
