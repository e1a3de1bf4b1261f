apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: matchstream
  labels:
    app.kubernetes.io/name: matchstream
spec:
  scaleTargetRef:
    name: matchstream
  # Never zero: deadlines have to fire without any traffic.
  minReplicaCount: 2
  # The number of partitions. More workers than that would stand idle.
  maxReplicaCount: 6
  advanced:
    horizontalPodAutoscalerConfig:
      # A partition that moves is restored, which itself causes lag, so move slowly both ways.
      behavior:
        scaleUp:
          stabilizationWindowSeconds: 120
          policies: [{type: Pods, value: 1, periodSeconds: 120}]
        scaleDown:
          stabilizationWindowSeconds: 1800
          policies: [{type: Pods, value: 1, periodSeconds: 600}]
  triggers:
    # With no topic named, lag is summed over all that the group reads.
    # KEDA connects from its own namespace, so the brokers' names must resolve there.
    # A secured cluster also needs an authenticationRef here.
    - type: kafka
      metadata:
        bootstrapServersFromEnv: MATCHSTREAM_BOOTSTRAP_SERVERS
        consumerGroupFromEnv: MATCHSTREAM_GROUP
        lagThreshold: "10000"
        offsetResetPolicy: earliest
        # More workers do not help a stopped partition.
        excludePersistentLag: "true"
