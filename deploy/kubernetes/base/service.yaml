# Headless, because each worker answers only for its own partitions: the name lists them all.
apiVersion: v1
kind: Service
metadata:
  name: matchstream
spec:
  clusterIP: None
  # A worker that is restoring one partition still answers for the others.
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/component: worker
  ports:
    - name: http
      port: 8080
      targetPort: http
