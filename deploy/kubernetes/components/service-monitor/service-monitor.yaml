apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: matchstream
  labels:
    app.kubernetes.io/name: matchstream
spec:
  jobLabel: app.kubernetes.io/name
  selector:
    matchLabels:
      app.kubernetes.io/name: matchstream
  endpoints:
    - port: http
      path: /metrics
      interval: 15s
