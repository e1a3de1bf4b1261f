apiVersion: apps/v1
kind: Deployment
metadata:
  name: matchstream
spec:
  progressDeadlineSeconds: 1200
  template:
    spec:
      containers:
        - name: worker
          volumeMounts:
            - {name: networks, mountPath: /etc/matchstream/networks, readOnly: true}
          # A worker answers only once its network is prepared, which takes minutes for a metropolis.
          startupProbe:
            failureThreshold: 450
      volumes:
        - name: networks
          persistentVolumeClaim: {claimName: matchstream-networks, readOnly: true}
