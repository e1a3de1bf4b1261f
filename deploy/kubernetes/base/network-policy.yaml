# Only Prometheus needs to reach a worker. A node's own probes pass whatever a policy says.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: matchstream
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/component: worker
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: monitoring
        # To admit another: kubectl label namespace NAME matchstream-access=true
        - namespaceSelector:
            matchLabels:
              matchstream-access: "true"
      ports:
        - {port: http, protocol: TCP}
