apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: matchstream
spec:
  maxUnavailable: 1
  # Every worker is unready while Kafka is away, and that must not block draining a node.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/component: worker
